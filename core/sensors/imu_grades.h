// Figures that are typical of each class of IMU as installed, for a first configuration.
#pragma once

#include "core/sensors/imu.h"

namespace navd {

enum class ImuGrade { kConsumer, kIndustrial, kTactical, kNavigation };

ImuErrors errors_of(ImuGrade grade);

}  // namespace navd
