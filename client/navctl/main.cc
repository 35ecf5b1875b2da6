#include <cstdio>
#include <exception>

#include "client/navctl/command.h"

int main(int argc, char** argv) {
  try {
    return navd::run_command_line(argc, argv);
  } catch (const std::exception& fault) {
    std::fprintf(stderr, "navctl: %s\n", fault.what());
    return 1;
  }
}
