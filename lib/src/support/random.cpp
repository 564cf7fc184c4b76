#include "support/random.hpp"

#include <boost/random/normal_distribution.hpp>

namespace bridgefit {

double Random::normal() { return boost::random::normal_distribution<double>()(*this); }

}  // namespace bridgefit
