/** What `smc cc`, `smc c++` and `smc fc` add to a compiler's command line. */
import { moduleFolders } from "./fortran-module.js";

export interface Language {
  variable: string;
  compiler: string;
  /** They come before all others, and may depend on the compiler's version. */
  flags?(compiler: readonly string[], include: string): string[];
}

export const languages: Record<string, Language> = {
  cc: { variable: "SMC_CC", compiler: "cc" },
  "c++": { variable: "SMC_CXX", compiler: "c++" },
  fc: {
    variable: "SMC_FC",
    compiler: "gfortran",
    flags: (compiler, include) => [
      ...moduleFolders(include, compiler).map((folder) => `-I${folder}`),
      // With mpif.h, one routine takes buffers of many types, which gfortran would refuse.
      ...(compiler.some((word) => word.includes("gfortran")) ? ["-fallow-argument-mismatch"] : []),
    ],
  },
};

/** With any of these, the compiler stops before linking. */
export const notLinking = ["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only"];

/** A run path, unlike an rpath, lets the launcher's own libraries come first. */
export function linkFlags(libraries: string): string[] {
  return [`-L${libraries}`, `-Wl,-rpath,${libraries}`, "-Wl,--enable-new-dtags", "-lmpi"];
}
