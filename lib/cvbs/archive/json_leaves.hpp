#pragma once

#include <functional>
#include <nlohmann/json.hpp>

#include "cvbs/capture/file.hpp"

namespace cvbs {

/// One level of the way to a value: a key of an object, or a place in an array.
struct JsonStep {
  std::string key;
  std::int64_t index = -1;  ///< Negative in an object.
};

using OnJsonLeaf = std::function<void(std::span<const JsonStep> way, const nlohmann::json& value)>;

/// Gives each number, string and boolean of a file in turn, in linear time and flat memory. Throws nlohmann::json's
/// exceptions, and InputError for one that is nested too deeply.
void read_json_leaves(const Path& path, const OnJsonLeaf& on_leaf);

}  // namespace cvbs
