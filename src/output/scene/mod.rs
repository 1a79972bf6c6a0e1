//! A *scene* is all that the viewer draws of one chip.

mod blocks;
mod column;
mod states;
