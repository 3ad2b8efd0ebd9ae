// How a library's entry points and their other names are declared.
#pragma once

// An alias lacks what the compiler has worked out about its target, which does no harm.
#pragma GCC diagnostic ignored "-Wmissing-attributes"

#define SMC_EXPORT extern "C" __attribute__((visibility("default")))
#define SMC_ALIAS(target) extern "C" __attribute__((visibility("default"), weak, alias(#target)))
