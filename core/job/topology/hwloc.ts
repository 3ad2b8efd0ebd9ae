/** A host's processors, from the XML that hwloc writes. */
import { processorsFrom, type Level, type Processor } from "./levels.js";

const types: Record<Level, string> = {
  package: "Package",
  numa: "NUMANode",
  l3cache: "L3Cache",
  core: "Core",
  hwthread: "PU",
};

/** A mask is words of 32 bits, the highest first, in which a zero may be left empty. */
function cpusIn(mask: string): number[] {
  return mask
    .split(",")
    .reverse()
    .flatMap((word, index) => {
      const cpus = [];
      for (let bits = Number(word), bit = 0; bits > 0; bits >>>= 1, bit++)
        if (bits & 1) cpus.push(32 * index + bit);
      return cpus;
    });
}

export function fromHwloc(xml: string): Processor[] {
  const objects = [...xml.matchAll(/<object type="(\w+)"[^>]*? cpuset="([^"]*)"/g)];
  const sets = (level: Level): number[][] =>
    objects.filter(([, type]) => type === types[level]).map(([, , mask]) => cpusIn(mask!));
  return processorsFrom(sets("hwthread").flat(), sets);
}
