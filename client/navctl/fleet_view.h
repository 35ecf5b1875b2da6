// Vehicles' reports as text for people.
#pragma once

#include <string>
#include <vector>

#include "client/navctl/command.h"
#include "navd/v1/vehicle.pb.h"

namespace navd {

// A row for each vehicle, then what each has to say: health, advice, and a line for each method in use.
std::string fleet_summary(const std::vector<v1::Vehicle>& vehicles);

// All about one vehicle: state, sources, observability and, if the report has it, the sigma of each state.
std::string vehicle_details(const v1::Vehicle& vehicle);

// What became of each source's measurements.
std::string source_table(const v1::Vehicle& vehicle);

// What the filter has learnt of the sensors and their installation. Empty if it estimates none of that.
std::string calibration_table(const v1::Vehicle& vehicle);

// The level of health, and a line for each reason that is more than a note.
std::string health_text(const v1::Health& health);

// The controller's state on one line.
std::string gimbal_line(const v1::GimbalReport& gimbal);

}  // namespace navd
