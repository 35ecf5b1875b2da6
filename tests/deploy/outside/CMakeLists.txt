# A project outside navd, which knows it only as an installed package.
cmake_minimum_required(VERSION 3.25)
project(outside LANGUAGES C CXX)
find_package(navd REQUIRED)
add_executable(parked parked.cc)
target_link_libraries(parked PRIVATE navd::client)
