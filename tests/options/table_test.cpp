#include "options/table.hpp"

#include <set>

#include "bridgefit/report.hpp"
#include "report/configuration.hpp"
#include "report/stored_json.hpp"
#include "run/stored_chains.hpp"
#include "says.hpp"
#include "scratch_folder.hpp"

namespace bridgefit::testing {
namespace {

TEST_CASE("a command has each option once") {
  for (const char* command : {"fit", "forecast", "inspect", "bridge", "simulate", "compare", "models"}) {
    std::set<std::string> names;
    for (const Option& option : command_options(command)) CHECK(names.insert(option.name).second);
  }
}

TEST_CASE("every option of a fit passes from its text through a stored run into the run's configuration") {
  for (FitOptions defaults; const Option& option : rows_of(defaults)) {
    INFO(option.name);
    const std::vector<std::string> texts{option.value.find('=') != std::string::npos ? "a=7" : "7"};
    const FitResult given{.options = read_options<FitOptions>({.options = {{option.name, texts}}})};
    FitResult stored = result_of_stored_json(stored_json(given));
    CHECK(find_option(rows_of(stored.options), option.name)->texts() == texts);
    if (option.rules.effect != Effect::kNone) CHECK(stored_configuration(stored).options.at(option.name) == texts);
  }
}

TEST_CASE("a stored run that lacks an option opens with its default") {
  const FitResult result = result_of_stored_json(Json::parse(R"({"options": {"sampling": {"draws": 7}}})"));
  CHECK(result.options.sampling.draws == 7);
  CHECK(result.options.sampling.action == SamplingOptions().action);
}

TEST_CASE("a checkpoint that lacks an option resumes under its default alone") {
  const Data data{.series = {{.times = {0, 1, 2, 3}, .values = {{0.1, 0.9, 0.4, 1.2}}}}};
  FitOptions options{.model = {.name = "brownian"}, .sampling = {.chains = 1, .warmup = 20, .draws = 5, .seed = 1}};
  const ScratchFolder scratch;
  const auto resume = [&] { return ResumableFit({.folder = scratch.path(), .resume = true}).run(data, options); };
  const FitResult first = resume();
  StoredChains stored = StoredChains::read(scratch.read("checkpoint.bin"), "the checkpoint");
  REQUIRE(std::erase_if(stored.settings, [](const Setting& setting) { return setting.name == "--action"; }) == 1);
  scratch.write("checkpoint.bin", stored.bytes());

  options.sampling.action = "truncated";
  check_says(refusal(resume), {"--action was fourth-order there, but is truncated here"});
  options.sampling.action = SamplingOptions().action;
  CHECK(resume().parameters.at(0).draws == first.parameters.at(0).draws);
}

}  // namespace
}  // namespace bridgefit::testing
