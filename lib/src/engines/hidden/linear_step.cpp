#include "engines/hidden/linear_step.hpp"

#include <algorithm>

#include "engines/hidden/records.hpp"

namespace bridgefit {
namespace {

// At the largest norm, the first term left out is below 1e-11 of the sum.
constexpr int kTaylorTerms = 7;
constexpr double kGaussOffset = 0.28867513459481287;  // sqrt(3)/6

bool reads_data(const Wires& wires) {
  return std::ranges::any_of(wires, [](Wire wire) { return (wire.node().sources & kData) != 0; });
}

// (exp(rate * length) - 1) / rate
Wire integral_of_exp(Wire rate, Wire length) {
  if (rate.is(0)) return length;
  const Wire exponent = rate * length;
  return select(magnitude(exponent) - 1e-100, call(Gate::kExpm1, exponent) / rate, length + 0.5 * exponent * length);
}

}  // namespace

Wires LinearStep::Flow::entries() const {
  return joined(joined(change.entries, response.entries), covariance.triangle());
}

LinearStep::Flow LinearStep::Flow::with(const Wires& values) const {
  Flow flow = *this;
  auto next = values.begin();
  for (WireMatrix* matrix : {&flow.change, &flow.response}) {
    for (Wire& entry : matrix->entries) entry = *next++;
  }
  flow.covariance = WireMatrix::symmetric(change.circuit(), {next, values.end()});
  return flow;
}

// The transition is held less the identity, so that a short step keeps its digits.
LinearStep::Flow LinearStep::Flow::doubled() const {
  const WireMatrix whole = WireMatrix(change.circuit(), change.rows(), change.rows(), 1) + change;
  return {change + whole * change, response + whole * response,
          mirrored(covariance + whole * covariance * transposed(whole))};
}

LinearStep::Flow LinearStep::closed_form(const Flow& rates, Wire length) {
  Flow flow = rates;
  for (std::size_t i = 0; i < rates.change.rows(); ++i) {
    const Wire rate = rates.change(i, i);
    flow.change(i, i) = call(Gate::kExpm1, rate * length);
    for (std::size_t j = 0; j < rates.response.columns(); ++j)
      flow.response(i, j) = rates.response(i, j) * integral_of_exp(rate, length);
    for (std::size_t j = 0; j <= i; ++j)
      flow.covariance(i, j) = rates.covariance(i, j) * integral_of_exp(rate + rates.change(j, j), length);
  }
  return flow;
}

LinearStep::Flow LinearStep::series(const Flow& rates, Wire length) {
  const Flow first{length * rates.change, length * rates.response, length * rates.covariance};
  Flow flow = first;
  for (int term = kTaylorTerms; term > 1; --term) {
    const WireMatrix rate = length.circuit().constant(1.0 / term) * first.change;
    const WireMatrix carried = rate * flow.covariance;
    flow = {first.change + rate * flow.change, first.response + rate * flow.response,
            mirrored(first.covariance + carried + transposed(carried))};
  }
  return flow;
}

// Only the entries that can become other than 0 get a variable.
LinearStep::Flow LinearStep::squared_up(const Flow& rates, Wire length) {
  Circuit& circuit = length.circuit();
  Wire norm = circuit.constant(0);
  for (const Wire rate : rates.change.entries) norm += square(rate);
  measure.set(circuit.field(kTableStream, 0), sqrt(norm) * length);
  const Wires first = series(rates, circuit.field(kExtraStream, 0) * length).entries();
  Wires held(first.size(), circuit.constant(0));
  Wires next = first;
  for (bool grew = true; grew; next = rates.with(held).doubled().entries()) {
    grew = false;
    for (std::size_t i = 0; i < held.size(); ++i) {
      if (!held[i].is(0) || next[i].is(0)) continue;
      held[i] = circuit.variable();
      grew = true;
    }
  }
  for (std::size_t i = 0; i < held.size(); ++i) {
    if (held[i].is(0)) continue;
    expand.set(held[i], first[i]);
    redouble.set(held[i], next[i]);
  }
  return rates.with(held);
}

void LinearStep::tabulate(WireMatrix& matrix) {
  for (Wire& entry : matrix.entries) {
    if (entry.is_constant()) continue;
    const Wire field = matrix.circuit().field(kTableStream, table_width++);
    store.set(field, std::exchange(entry, field));
  }
}

LinearStep::LinearStep(const Scheme& scheme, std::size_t states, const Span& span, std::optional<Wire> second_half) {
  Circuit& circuit = span.length.circuit();
  const Wires origin(states, circuit.constant(0));
  const auto rates_at = [&](double time) {
    const Wires point = aliases(origin);
    const WireMatrix noise = WireMatrix::of_columns(circuit, states, scheme.noise(origin, span, time));
    return Flow{jacobian(scheme.drift(point, span, time), point),
                WireMatrix::of_columns(circuit, states, {scheme.drift(origin, span, time)}),
                mirrored(noise * transposed(noise))};
  };
  Flow rates = rates_at(second_half ? 0.5 - kGaussOffset : 0);
  if (second_half) {
    const Wire later_share = select(*second_half, circuit.constant(0.5 + 2 * kGaussOffset), 0.5 - 2 * kGaussOffset);
    rates = rates.with(rates.entries() + later_share * (rates_at(0.5 + kGaussOffset).entries() - rates.entries()));
  }
  differs_by_stage = reads_data(rates.change.entries) || reads_data(rates.covariance.entries);
  // A forcing that moves by itself multiplies the table's response to a unit in each forced state.
  forcing_ = {circuit.constant(1)};
  if (!differs_by_stage && reads_data(rates.response.entries)) {
    std::vector<Wires> units;
    forcing_.clear();
    for (std::size_t state = 0; state < states; ++state) {
      if (rates.response(state, 0).is(0)) continue;
      forcing_.push_back(rates.response(state, 0));
      units.push_back(WireMatrix(circuit, states, states, 1).column(state));
    }
    rates.response = WireMatrix::of_columns(circuit, states, units);
  }
  is_closed_form = true;
  for (std::size_t i = 0; i < states * states; ++i)
    is_closed_form = is_closed_form && (i % (states + 1) == 0 || rates.change.entries[i].is(0));
  const Wire length = second_half ? 0.5 * span.length : span.length;
  const Flow flow = is_closed_form ? closed_form(rates, length) : squared_up(rates, length);
  transition_ = WireMatrix(circuit, states, states, 1) + flow.change;
  response_ = flow.response;
  spread_ = cholesky_semidefinite(flow.covariance);
  for (WireMatrix* matrix : {&transition_, &response_, &spread_}) tabulate(*matrix);
}

Move LinearStep::move(const Wires& point) const {
  return {transition_ * point + response_ * forcing_, spread_, {spread_.circuit().constant(0)}};
}

}  // namespace bridgefit
