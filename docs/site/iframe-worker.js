// A page that is opened as a file may not start a worker from another file, and the search is such a worker.
// It may start one from text, so build.py puts the search's source above these lines, as SEARCH_SOURCE.
if (location.protocol === "file:") {
  const address = URL.createObjectURL(new Blob([SEARCH_SOURCE], { type: "text/javascript" }));
  window.Worker = class extends Worker {
    constructor() {
      super(address);
    }
  };
}
