#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace bridgefit {

enum class Op : std::uint8_t {
  kConstant,
  kParameter,  // one value for a whole block
  kInput,      // one value for each element of a block
  kAdd,
  kMultiply,
  kMax,
  // These two expect the first operand to be the greater, and programs take a shortcut where it is.
  kClamp,   // the greater
  kInside,  // 1 where the first is greater, otherwise 0
  kPower,   // to the constant exponent in Node::value
  kStep,    // 1 above zero, otherwise 0
  kExp,
  kExpm1,
  kLog,
  kLog1p,
  kSin,
  kCos,
  kTanh,
  kAtan,
  kPerturbation,  // 0 with the derivative 1, as in a dual number: carries a known derivative into a formula
  // Tabulated functions, numbered by Node::value as in tables.hpp. They count as holding parameters.
  kLookup,      // increasing; its derivative is the next function of its table
  kFlatLookup,  // its derivative counts as zero
};

int arity(Op op);
inline bool is_lookup(Op op) { return op >= Op::kLookup; }
// For kPower, `second` is the exponent.
double apply(Op op, double first, double second);

// A node's operands have lower ids than the node.
using NodeId = std::uint32_t;

struct Node {
  Op op = Op::kConstant;
  NodeId first = 0;
  NodeId second = 0;
  double value = 0;
  bool has_parameter = false;
  bool has_input = false;
  bool positive = false;  // known to be above zero wherever it is defined
};

class Graph;

// A formula: a handle to a node of a graph, which must outlive it. Equal handles are equal formulas.
class Expr {
 public:
  Expr() = default;
  Expr(Graph& graph, NodeId id) : graph_(&graph), id_(id) {}

  Graph& graph() const { return *graph_; }
  NodeId id() const { return id_; }
  Node node() const;
  Op op() const { return node().op; }
  Expr first() const { return {*graph_, node().first}; }
  Expr second() const { return {*graph_, node().second}; }
  bool is_constant() const { return op() == Op::kConstant; }
  bool is(double value) const { return is_constant() && node().value == value; }
  bool is_uniform() const { return !node().has_input; }
  bool operator==(const Expr&) const = default;

 private:
  Graph* graph_ = nullptr;
  NodeId id_ = 0;
};

// Holds formulas with their common parts shared. Not thread-safe: compile formulas, and share the programs.
class Graph {
 public:
  static constexpr std::size_t kMostNodes = 400'000;

  Graph();
  ~Graph();
  Graph(const Graph& other);
  Graph& operator=(const Graph&) = delete;

  Expr constant(double value);
  Expr new_parameter();
  Expr new_input();
  std::vector<Expr> new_inputs(std::size_t count);
  // Finds or adds the node as it stands. The functions of algebra.hpp simplify first.
  Expr intern(Op op, NodeId first, NodeId second, double value);
  void assume_positive(Expr formula) { nodes_[formula.id()].positive = true; }

  const Node& operator[](NodeId id) const { return nodes_[id]; }

 private:
  struct Index;
  Expr append(const Node& node);

  std::vector<Node> nodes_;
  std::unique_ptr<Index> index_;
};

inline Node Expr::node() const { return (*graph_)[id_]; }

// The roots and all their parts, each after its operands.
std::vector<Expr> parts_of(const std::vector<Expr>& roots);
bool depends_on(Expr formula, Expr symbol);

}  // namespace bridgefit
