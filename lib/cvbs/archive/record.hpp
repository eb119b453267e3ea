// The record of a run, as JSON: see docs/files.md.
#pragma once

#include <nlohmann/json.hpp>

#include "cvbs/archive/alterations.hpp"
#include "cvbs/archive/programme.hpp"

namespace cvbs {

using Json = nlohmann::ordered_json;

/// The keys that the frames themselves can give. `altered` is null where nothing was written.
Json record_of(const Programme& programme, const Alterations* altered);

/// A file's name need not be UTF-8.
inline std::string dump(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

}  // namespace cvbs
