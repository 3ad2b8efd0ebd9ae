// CRC32C (Castagnoli), by the processor's instruction where there is one.
#pragma once

#include <cstddef>
#include <cstdint>

namespace smc::reliable {

// Continues from `crc`, which is zero at the start.
uint32_t crc32c(uint32_t crc, const void* data, size_t bytes);
// The same on any processor.
uint32_t portable_crc32c(uint32_t crc, const void* data, size_t bytes);

}  // namespace smc::reliable
