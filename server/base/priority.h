// Lets those who watch the fleet give way to the fleet itself.
#pragma once

namespace navd {

// From now on the calling thread gets about a third of the usual share of a busy core, in short turns, and never takes
// a core from another thread by waking. It stays as it is if the system refuses.
void give_way_to_vehicles();

}  // namespace navd
