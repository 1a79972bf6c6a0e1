// Runs the engine off the page's thread. Each request gets a fresh instance, so that no memory is kept.

/** A file is read in pieces of this size, since each read has a cost of its own. */
const PIECE = 16 << 20;

/** @param {MessageEvent<{ module: WebAssembly.Module, request: string, files: Blob[] }>} event */
onmessage = async ({ data: { module, request, files } }) => {
  const total = files.reduce((sum, file) => sum + file.size, 0);
  /** For each file, the piece that was read last. The request is file 0. */
  const pieces = [{ start: 0, bytes: new TextEncoder().encode(request) }];
  /** @type {ArrayBuffer[]} */
  const parts = [];
  let bytesRead = 0;
  /** @type {WebAssembly.Memory} */
  let memory;
  /** @param {number} address @param {number} length */
  const inMemory = (address, length) => new Uint8Array(memory.buffer, address >>> 0, length >>> 0);

  const worker = {
    /** @param {number} number @param {number} offset @param {number} address @param {number} length */
    read(number, offset, address, length) {
      if (number > 0 && offset >= (pieces[number]?.start ?? 0) + (pieces[number]?.bytes.length ?? 0)) {
        try {
          const piece = new FileReaderSync().readAsArrayBuffer(files[number - 1].slice(offset, offset + PIECE));
          pieces[number] = { start: offset, bytes: new Uint8Array(piece) };
        } catch {
          return -1;
        }
        postMessage({ progress: bytesRead / Math.max(total, 1) });
        bytesRead += pieces[number].bytes.length;
      }
      const { start, bytes } = pieces[number];
      const given = bytes.subarray(offset - start, offset - start + length);
      inMemory(address, length).set(given);
      return given.length;
    },
    /** @param {number} address @param {number} length */
    reply(address, length) {
      parts.push(inMemory(address, length).slice().buffer);
    },
  };
  // The ZIP library imports a way to get random numbers, which only writing an archive would call.
  const unused = new Proxy(
    {},
    {
      get: (_, name) => () => {
        throw new Error(`${String(name)} was called`);
      },
    },
  );
  const imports = Object.fromEntries(WebAssembly.Module.imports(module).map((entry) => [entry.module, unused]));
  try {
    const { exports } = await WebAssembly.instantiate(module, { ...imports, worker });
    memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    /** @type {() => void} */ (exports.serve)();
    postMessage({ parts }, parts);
  } catch (error) {
    postMessage({ failure: String(error) });
  }
};
