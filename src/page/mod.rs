//! The engine's side of the web page.

mod advice;
mod controls;
