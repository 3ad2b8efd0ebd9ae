/** What `smc cc`, `smc c++` and `smc fc` add to a compiler's command line. */
import { fortranCompiler, moduleFolders } from "./fortran-module.js";

/** With mpif.h, one routine takes buffers of many types, which gfortran refuses since this release. */
export const ARGUMENT_MISMATCH = { flag: "-fallow-argument-mismatch", since: 10 };

export interface Language {
  /** As Open MPI's wrappers name it. */
  title: string;
  /** The first of them that is set names another compiler. */
  variables: string[];
  compiler: string;
  /** They come before all others, and may depend on the compiler's version. */
  flags?(compiler: readonly string[], include: string): string[];
}

export const languages: Record<string, Language> = {
  cc: { title: "C", variables: ["SMC_CC", "MPICH_CC", "OMPI_CC"], compiler: "cc" },
  "c++": { title: "C++", variables: ["SMC_CXX", "MPICH_CXX", "OMPI_CXX"], compiler: "c++" },
  fc: {
    title: "Fortran",
    variables: ["SMC_FC", "MPICH_FC", "OMPI_FC", "MPICH_F90", "MPICH_F77"],
    compiler: "gfortran",
    flags(words, include) {
      const compiler = fortranCompiler(words);
      if (!compiler) return [];
      return [
        ...moduleFolders(include, compiler).map((folder) => `-I${folder}`),
        ...((compiler.major ?? 0) >= ARGUMENT_MISMATCH.since ? [ARGUMENT_MISMATCH.flag] : []),
      ];
    },
  },
};

/** With any of these, the compiler stops before linking. */
export const notLinking = ["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only"];

/** As patterns for bash, the words that are the wrapper's and not the compiler's. */
export const wrapperOptions = [
  ...["-show*", "--showme*", "-compile[-_]info", "-link[-_]info", "-echo", "-nativelinking"],
  ...["--abi", "--abi=*", "-mpi[-_]abi", "-static-mpi", "-profile=*", "-config=*"],
  ...["cc", "cxx", "CC", "fc", "f77", "f90"].map((name) => `-${name}=*`),
];

/** A run path, unlike an rpath, lets the launcher's own libraries come first. */
export function linkFlags(libraries: string, library = "mpi"): string[] {
  return [`-L${libraries}`, `-Wl,-rpath,${libraries}`, "-Wl,--enable-new-dtags", `-l${library}`];
}
