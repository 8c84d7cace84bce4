// Serves oxigraph.py: one JSON request a line, and one JSON reply a line.
"use strict";

const fs = require("node:fs");
const readline = require("node:readline");
const { Store } = require(process.argv[2]);

const store = new Store();

function* chunks(path) {
  const file = fs.openSync(path);
  const buffer = new Uint8Array(1 << 20);
  for (let length; (length = fs.readSync(file, buffer)) > 0; ) {
    yield buffer.slice(0, length);
  }
  fs.closeSync(file);
}

// One string of TSV is far cheaper for Oxigraph than a JavaScript object for every term.
function serve({ load, update, query }) {
  const start = performance.now();
  if (load) store.load(chunks(load), { format: "nq", no_transaction: true });
  if (update) store.update(update);
  const answer = query
    ? store.query(query, { use_default_graph_as_union: true, results_format: "tsv" })
    : "";
  return { seconds: (performance.now() - start) / 1000, answer };
}

readline
  .createInterface({ input: process.stdin })
  .on("line", (line) => console.log(JSON.stringify(serve(JSON.parse(line)))));
