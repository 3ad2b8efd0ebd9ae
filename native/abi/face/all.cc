// What every face has. Its generated entry points include this, so that it is inlined into them.
#include "abi/face/arguments.cc"
#include "abi/face/face.cc"
#include "abi/face/map.cc"
