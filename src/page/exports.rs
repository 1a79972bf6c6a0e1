//! The WebAssembly module's one export, and the two functions that worker.js gives it.

#![expect(unsafe_code, reason = "the compiler cannot check what JavaScript does with an address")]

use std::io::{self, Read};

#[link(wasm_import_module = "worker")]
unsafe extern "C" {
    /// Fills in up to `length` bytes of a file, from `offset` on, and says how many, or -1. File 0 is the request.
    fn read(file: usize, offset: f64, into: *mut u8, length: usize) -> isize;
    /// Copies out a part of the reply. The first is JSON.
    fn reply(bytes: *const u8, length: usize);
}

struct WorkerFile {
    number: usize,
    offset: u64,
}

impl Read for WorkerFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the worker writes only within the buffer, and only during the call.
        let count = unsafe { read(self.number, self.offset as f64, buffer.as_mut_ptr(), buffer.len()) };
        let count = usize::try_from(count)
            .map_err(|_| io::Error::other("the browser cannot read it; if it has changed, open it again"))?;
        self.offset += count as u64;
        Ok(count)
    }
}

#[unsafe(no_mangle)]
extern "C" fn serve() {
    let file = |number| Box::new(WorkerFile { number, offset: 0 }) as Box<dyn Read>;
    for part in super::serve(file(0), &|index| file(index + 1)) {
        // SAFETY: the worker only copies those bytes.
        unsafe { reply(part.as_ptr(), part.len()) };
    }
}
