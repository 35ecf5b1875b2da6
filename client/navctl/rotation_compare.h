// navctl rotation compare: navigates a simulated vehicle with each of several sequences, over many seeds.
#pragma once

#include "client/navctl/command.h"

namespace navd {

void define_rotation_compare(Command command);

}  // namespace navd
