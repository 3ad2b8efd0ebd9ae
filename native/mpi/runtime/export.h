// How a library's entry points and their other names are declared.
#pragma once

// An alias lacks what the compiler has worked out about its target, which does no harm.
#pragma GCC diagnostic ignored "-Wmissing-attributes"

#define SMC_EXPORT extern "C" __attribute__((visibility("default")))
#define SMC_ALIAS(target) extern "C" __attribute__((visibility("default"), weak, alias(#target)))

// A function that is written by hand, with its PMPI_ twin.
#define SMC_PLAIN(Result, Name, parameters)  \
  SMC_ALIAS(P##Name) Result Name parameters; \
  SMC_EXPORT Result P##Name parameters
