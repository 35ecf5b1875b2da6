// One run of the load generator against a new server process on loopback.
#pragma once

#include "client/load/load.h"

namespace navd::testing {

enum class Contender {
  kFloor,
  kNavd,          // With a data folder.
  kObservedNavd,  // And with a scrape, the dashboard and 100 watchers.
};

struct Measurement {
  double cores = 0;
  double cpu_us_a_batch = 0;
  double p50_ms = 0;
  double p99_ms = 0;
  double kb_a_vehicle = 0;          // The growth of resident memory.
  double scraped_kb_a_vehicle = 0;  // And after a scrape, which has each vehicle's health assessed.
  double disk_bytes_a_batch = 0;    // All that the server wrote to files.
  double generator_cores = 0;
  double reports_a_second = 0;  // To all watchers.
};

// With `settle`, a tenth as many other vehicles come first, so that the store's fixed buffers don't count as growth.
// It throws unless every batch was acknowledged, and navd was navigating and refused nothing.
Measurement measure(Contender contender, LoadOptions load, bool settle = false);

}  // namespace navd::testing
