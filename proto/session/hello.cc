#include "proto/session/hello.h"

#include "proto/convert/config.h"
#include "proto/convert/fields.h"

namespace navd {

absl::StatusOr<Config> check_hello(const v1::Hello& hello) {
  NAVD_RETURN_IF_ERROR(check_vehicle_id("vehicle_id", hello.vehicle_id()));
  NAVD_RETURN_IF_ERROR(check_state_rate(state_rate_of(hello)));
  FieldCheck check;
  check.text("run_id", hello.run_id(), 64);
  check.text("label", hello.label(), 200);
  check.present("config", hello.has_config());
  absl::StatusOr<Config> config = from_proto(hello.config());
  check.nested("config", config.status());
  NAVD_RETURN_IF_ERROR(check.status());
  return config;
}

double state_rate_of(const v1::Hello& hello) { return hello.has_state_rate_hz() ? hello.state_rate_hz() : 10; }

absl::Status check_state_rate(double state_rate_hz) {
  FieldCheck check;
  if (state_rate_hz != 0) check.number("state_rate_hz", state_rate_hz, 1e-5, 1e6);
  return check.status();
}

}  // namespace navd
