// Public names of enumerations. An enumeration E takes part by declaring names_of(E) beside itself.
#pragma once

#include <optional>
#include <string_view>

namespace cvbs {

template <class Enum>
struct Named {
  Enum value;
  const char* name;
  const char* meaning;
};

template <class Enum>
Named<Enum> entry_for(Enum value) {
  for (const auto& entry : names_of(Enum{})) {
    if (entry.value == value) {
      return entry;
    }
  }
  return {value, "", ""};
}

template <class Enum>
const char* name_of(Enum value) {
  return entry_for(value).name;
}

template <class Enum>
std::optional<Enum> from_name(std::string_view name) {
  for (const auto& entry : names_of(Enum{})) {
    if (entry.name == name) {
      return entry.value;
    }
  }
  return std::nullopt;
}

}  // namespace cvbs
