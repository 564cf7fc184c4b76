#include "options/model_file.hpp"

#include "options/table.hpp"
#include "says.hpp"
#include "scratch_folder.hpp"

namespace bridgefit::testing {
namespace {

TEST_CASE("a model's file reads the same however an editor saved it") {
  const ScratchFolder scratch;
  for (const char* text : {"dx = σ dW\nobserve y = x\n",
                           "\xEF\xBB\xBF"
                           "dx = σ dW\r\nobserve y = x"}) {
    Arguments arguments{.options = {{"model-file", {scratch.write("model.sde", text)}}}};
    CHECK(read_options<ModelOptions>(arguments).equations == "dx = σ dW\nobserve y = x\n");
    inline_model_file(arguments);
    CHECK(arguments.options == decltype(arguments.options){{"equations", {"dx = σ dW\nobserve y = x\n"}}});
  }
}

TEST_CASE("a model's file must be there, hold something, and stand alone") {
  const ScratchFolder scratch;
  check_says(refusal([&] { read_model_file(scratch.path("none.sde")); }), {"--model-file", "none.sde", "no such file"});
  check_says(refusal([&] { read_model_file(scratch.write("empty.sde", "\n")); }), {"empty.sde", "empty"});
  check_says(refusal([] { equations_of({.options = {{"model-file", {"a"}}, {"equations", {"b"}}}}); }), {"both given"});
}

}  // namespace
}  // namespace bridgefit::testing
