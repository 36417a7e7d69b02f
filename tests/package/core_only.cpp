#include <iostream>
#include <tellus/core/eigen.hpp>
#include <tellus/core/lanes.hpp>
#include <tellus/version.hpp>

int main() { std::cout << "Tellus " << tellus::version << '\n'; }
