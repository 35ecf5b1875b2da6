// How raw ranges or star altitudes reach the filter.
#pragma once

namespace navd {

enum class Coupling {
  kAutomatic,  // Loose while the position is unknown, then tight.
  kLoose,      // Solve for a fix, and fuse that.
  kTight,      // Fuse each range or altitude.
};

}  // namespace navd
