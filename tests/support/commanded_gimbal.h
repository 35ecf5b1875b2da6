// The input of a vessel whose gimbal obeys its session's controller, recorded so that it can be sent again open loop.
#pragma once

#include <functional>

#include "core/gimbal/follower.h"
#include "core/simulation/gimbal_plant.h"
#include "proto/convert/gimbal.h"
#include "tests/support/traffic.h"

namespace navd::testing {

inline Traffic commanded_gimbal_traffic(double duration_s) {
  constexpr const char* kChanges = "{vehicle: {gimbal: {sequence: Az+Bz-, rest_s: 2}}, sensors: {gimbal: ~}}";
  Simulation simulation(load_scenario("rotating_vessel", kChanges).value().scenario, 1);
  Traffic traffic;
  to_proto(simulation.config(), &traffic.config);
  Session session(simulation.config(), 0);
  GimbalFollower follower(*simulation.config().gimbal);
  GimbalPlant plant({}, *simulation.config().gimbal, simulation.time_ns(), Random(1),
                    std::bind_front(&GimbalFollower::step, &follower));
  simulation.world().set_gimbal([&](TimeNs time_ns) { return body_R_platform(angles_of(plant.motion_at(time_ns))); });
  while (simulation.elapsed_s() < duration_s) {
    std::vector<Input> inputs = simulation.step();
    if (const auto reading = plant.reading_at(simulation.time_ns())) inputs.insert(inputs.begin(), *reading);
    v1::Batch batch;
    for (const Input& input : inputs) append(traffic.inputs.emplace_back(input), &batch);
    v1::NavigateResponse response;
    session.process(batch, &response);
    for (const auto& command : response.gimbal_commands()) follower.accept(from_proto(command).value()).IgnoreError();
  }
  return traffic;
}

}  // namespace navd::testing
