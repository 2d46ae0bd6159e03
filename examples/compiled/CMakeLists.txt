# In a copy of this folder:
#   feecdb library feecdb
#   feecdb get N1curl tetrahedron 2 -o nedelec.c
#   cmake -B build && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(curl_curl C CXX Fortran)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()

add_subdirectory(feecdb)
add_library(nedelec nedelec.c)
target_link_libraries(nedelec PUBLIC feecdb::feecdb)

add_executable(curl_curl_cpp curl_curl.cpp)
target_compile_features(curl_curl_cpp PRIVATE cxx_std_17)
target_link_libraries(curl_curl_cpp nedelec)

add_executable(curl_curl_fortran curl_curl.f90)
target_link_libraries(curl_curl_fortran nedelec feecdb::fortran)
