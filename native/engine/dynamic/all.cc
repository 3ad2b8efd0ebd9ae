// Compiled as one, these files parse their headers once.
#include "engine/dynamic/agreement.cc"
#include "engine/dynamic/channel.cc"
#include "engine/dynamic/connection.cc"
#include "engine/dynamic/failures.cc"
#include "engine/dynamic/handshake.cc"
#include "engine/dynamic/news.cc"
