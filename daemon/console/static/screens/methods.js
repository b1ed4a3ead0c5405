import { fill, h } from "../lib/dom.js";

export default function (root) {
  fill(root, h("h1", "methods"));
}
