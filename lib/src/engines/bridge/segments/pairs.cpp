#include "engines/bridge/segments/pairs.hpp"

#include "paths/basis.hpp"
#include "support/parallel.hpp"

namespace bridgefit {

Pairs::Pairs(const Batch& batch, const BoundAction& action)
    : batch_(batch), nodes_(action.action().states() * batch.grid.node_size()), steps_(2 * size()) {
  for (std::size_t state = 0; state < action.action().states(); ++state) {
    batch.fill_nodes(state, action.scale(), &nodes_[state * batch.grid.node_size()]);
  }
  tile(batch.duration(), batch.grid.lanes, steps_.data() + size(), size());
  multiply(1 / static_cast<double>(batch.grid.cells()), duration(), steps_.data(), size());
}

std::vector<double> Pairs::segment_sums(const double* values) const {
  std::vector<double> sums(batch_.used);
  for (std::size_t start = 0; start < size(); start += batch_.grid.lanes) {
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += values[start + lane];
  }
  return sums;
}

void for_each_batch(const Paths& paths, const std::function<void(std::size_t, const Pairs&)>& visit) {
  for_each_index(paths.batches().size(), [&](std::size_t index) {
    paths.monitor().check();
    visit(index, Pairs(paths.batches()[index], paths.action()));
  });
}

PairProgram::Symbols::Symbols(Graph& graph, std::size_t states)
    : left(graph.new_inputs(states)),
      middle(graph.new_inputs(states)),
      right(graph.new_inputs(states)),
      step(graph.new_input()),
      duration(graph.new_input()) {}

PairProgram::PairProgram(const Action& action, const std::function<std::vector<Expr>(const Symbols&)>& formulas) {
  const Symbols symbols(*action.sde.graph, action.states());
  std::vector<Expr> inputs;
  for (std::size_t state = 0; state < action.states(); ++state) {
    inputs.insert(inputs.end(), {symbols.left[state], symbols.middle[state], symbols.right[state]});
  }
  inputs.insert(inputs.end(), {symbols.step, symbols.duration});
  program_ = Program(action.sde.parameters, inputs, formulas(symbols));
}

std::vector<std::vector<double>> PairProgram::operator()(const Paths& paths) const {
  const Evaluator evaluator = paths.action().evaluator(program_);
  std::vector<std::vector<double>> sums(program_.tape().outputs, std::vector<double>(paths.segments().size()));
  for_each_batch(paths, [&](std::size_t /*index*/, const Pairs& pairs) {
    std::vector<const double*> inputs;
    for (std::size_t state = 0; state < paths.action().action().states(); ++state) {
      inputs.insert(inputs.end(), {pairs.left(state), pairs.middle(state), pairs.right(state)});
    }
    inputs.insert(inputs.end(), {pairs.step(), pairs.duration()});
    Column values(sums.size() * pairs.size());
    std::vector<double*> outputs;
    for (std::size_t output = 0; output < sums.size(); ++output) outputs.push_back(&values[output * pairs.size()]);
    evaluator.evaluate({inputs.data(), outputs.data()}, pairs.size());
    for (std::size_t output = 0; output < sums.size(); ++output) {
      const std::vector<double> totals = pairs.segment_sums(outputs[output]);
      for (std::size_t lane = 0; lane < totals.size(); ++lane)
        sums[output][pairs.batch().segments[lane]] = totals[lane];
    }
  });
  return sums;
}

}  // namespace bridgefit
