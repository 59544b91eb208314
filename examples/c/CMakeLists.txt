# cmake -S examples/c -B demo -DCMAKE_PREFIX_PATH=/where/peer/is && cmake --build demo
cmake_minimum_required(VERSION 3.13)
project(demo C)

find_package(peer 0.1 REQUIRED)
add_executable(demo demo.c)
target_link_libraries(demo PRIVATE peer::peer)
