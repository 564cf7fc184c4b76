#include "bridgefit/version.hpp"

namespace bridgefit {

std::string_view version() { return BRIDGEFIT_VERSION; }

}  // namespace bridgefit
