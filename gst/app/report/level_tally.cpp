#include "app/report/level_tally.hpp"

#include <algorithm>

#include "app/cli/phrases.hpp"

namespace cvbs::app {

void LevelTally::add(const GstStructure& message) {
  const char* name = gst_structure_get_string(&message, "gain-from");
  if (const std::optional<Witness> witness = name != nullptr ? from_name<Witness>(name) : std::nullopt) {
    ++fields_by_witness_[*witness];
  }
  double setup = 0;
  gboolean is_measured = FALSE;
  if (gst_structure_get(&message, "setup", G_TYPE_DOUBLE, &setup, "setup-measured", G_TYPE_BOOLEAN, &is_measured,
                        nullptr)) {
    ++(setup > 0 ? fields_with_setup_ : fields_without_setup_);
    measured_fields_ += is_measured ? 1 : 0;
  }
}

std::optional<Witness> LevelTally::witness() const {
  const auto most = std::ranges::max_element(fields_by_witness_, {}, [](const auto& entry) { return entry.second; });
  return most != fields_by_witness_.end() ? std::optional(most->first) : std::nullopt;
}

std::optional<double> LevelTally::setup() const {
  if (fields_with_setup_ + fields_without_setup_ == 0) {
    return std::nullopt;
  }
  constexpr double exact_setup = 0.075;
  return fields_with_setup_ >= fields_without_setup_ ? exact_setup : 0;
}

std::string LevelTally::describe_setup() const {
  if (fields_with_setup_ > 0 && fields_without_setup_ > 0) {
    return fmt::format("set-up is 7.5% in {}, and none in {}", counted(fields_with_setup_, "field"),
                       fields_without_setup_);
  }
  const char* amount = fields_with_setup_ > 0 ? "7.5% set-up" : "no set-up";
  return setup_is_measured()
             ? fmt::format("the picture's black shows {}", amount)
             : fmt::format("the picture has no flat black, so it is taken to have {}; --setup chooses", amount);
}

std::vector<std::string> LevelTally::describe(const Arguments& arguments) const {
  std::vector<std::string> witnesses;
  witnesses.reserve(fields_by_witness_.size());
  for (const auto& [witness, fields] : fields_by_witness_) {
    witnesses.push_back(entry_for(witness).meaning +
                        (fields_by_witness_.size() > 1 ? " in " + counted(fields, "field") : ""));
  }
  std::vector<std::string> lines;
  if (!witnesses.empty()) {
    lines.push_back("the gain is from " + joined(witnesses, ", and from "));
  }
  if (setup() && !arguments.has("setup")) {
    lines.push_back(describe_setup());
  }
  return lines;
}

}  // namespace cvbs::app
