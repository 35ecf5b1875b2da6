cmake_minimum_required(VERSION 3.25)
project(navd VERSION 1.0.0 LANGUAGES C CXX)

option(NAVD_TESTS "Build the tests and benchmarks" ON)
option(NAVD_UNITY "Compile the sources of a folder as one unit, which shortens a clean build" ON)
option(NAVD_SANITIZE "Build with ASan and UBSan, and build the fuzz targets. Needs clang." OFF)
option(NAVD_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
if(NAVD_SANITIZE)
  # Only the core is optimised, since the rest takes longer to compile than to run. Debian's libraries have GCC's ABI,
  # and RocksDB has no type information for the vptr check.
  set(CMAKE_CXX_FLAGS_RELEASE "-O0 -DNDEBUG -gline-tables-only -fclang-abi-compat=17 -fsanitize=address,undefined \
      -fno-sanitize=vptr -fno-sanitize-recover=all -fsanitize-coverage=inline-8bit-counters,pc-table -w")
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -Wno-psabi -fno-math-errno
                    $<$<BOOL:${NAVD_WERROR}>:-Werror>)
add_link_options(LINKER:--as-needed)
include_directories(${PROJECT_SOURCE_DIR})
include_directories(SYSTEM ${PROJECT_BINARY_DIR}/generated)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(absl REQUIRED)
find_package(fmt REQUIRED)

# Sets `variable` to the sources in the given folders and below them.
function(navd_sources variable)
  list(TRANSFORM ARGN APPEND /*.cc)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

add_subdirectory(core)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client)
add_subdirectory(deploy)

if(NAVD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(deploy/cmake/quick_build.cmake)
