// The bytes of a port: IMU lines, NMEA and UBX, mixed.
#include <cstdint>

#include "tests/fuzz/sensor_bytes.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (!navd::testing::is_decoded_alike_however_cut({reinterpret_cast<const char*>(data), size})) std::abort();
  return 0;
}
