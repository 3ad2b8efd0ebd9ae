/** SCAMPI_<COLLECTIVE>_ALGORITHM, whose value is an algorithm's name or number. */
import type { Layer } from "../../../core/config/config.js";

export function algorithmVariables(): Layer[] {
  return Object.keys(process.env).flatMap((source) => {
    const operation = /^SCAMPI_(\w+)_ALGORITHM$/.exec(source)?.[1]?.toLowerCase();
    const name = operation && process.env[source]?.trim();
    return name ? [{ source, values: { algorithms: { [operation]: name } } }] : [];
  });
}
