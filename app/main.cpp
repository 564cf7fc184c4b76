#include <iostream>

#include "bridgefit/version.hpp"

int main() { std::cout << "bridgefit " << bridgefit::version() << '\n'; }
