/** npm run docs */
import { update } from "../../util/generated-files.js";
import { apiReference } from "./pages.js";

for (const { path, text, undocumented } of await apiReference()) {
  if (update(path, text)) console.log(`Wrote ${path}`);
  if (undocumented.length > 0) console.error(`No doc comment: ${undocumented.join(", ")}`);
}
