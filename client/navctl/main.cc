#include "client/navctl/command.h"

int main(int argc, char** argv) { return navd::run_command_line(argc, argv); }
