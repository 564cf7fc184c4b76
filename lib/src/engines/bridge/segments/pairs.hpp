#pragma once

#include <functional>
#include <vector>

#include "engines/bridge/segments/paths.hpp"

namespace bridgefit {

// A batch's pairs of cells, as arrays [pair][lane], for the measurements of the paths that are taken now and then.
class Pairs {
 public:
  Pairs(const Batch& batch, const BoundAction& action);

  const Batch& batch() const { return batch_; }
  std::size_t size() const { return batch_.grid.last_start(); }
  const double* left(std::size_t state) const { return &nodes_[state * batch_.grid.node_size()]; }
  const double* right(std::size_t state) const { return left(state) + batch_.grid.lanes; }
  const double* middle(std::size_t state) const { return left(state) + batch_.grid.odd_start(); }
  const double* step() const { return steps_.data(); }  // the cell width
  const double* duration() const { return steps_.data() + size(); }

  // Of an array [pair][lane], the sum for each segment of the batch.
  std::vector<double> segment_sums(const double* values) const;

 private:
  const Batch& batch_;
  Column nodes_;
  Column steps_;
};

// Calls `visit` with each batch's index and pairs, in parallel.
void for_each_batch(const Paths& paths, const std::function<void(std::size_t, const Pairs&)>& visit);

// A program whose inputs are each state's left, middle and right node, then the cell width and the duration.
class PairProgram {
 public:
  struct Symbols {
    Symbols(Graph& graph, std::size_t states);
    std::vector<Expr> left;
    std::vector<Expr> middle;
    std::vector<Expr> right;
    Expr step;
    Expr duration;
  };

  PairProgram(const Action& action, const std::function<std::vector<Expr>(const Symbols&)>& formulas);
  // [output][segment], each summed over the segment's pairs.
  std::vector<std::vector<double>> operator()(const Paths& paths) const;

 private:
  Program program_;
};

}  // namespace bridgefit
