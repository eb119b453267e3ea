#include "cvbs/archive/json_leaves.hpp"

#include <fmt/core.h>

#include <fstream>

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

using nlohmann::json;

class LeafFinder : public nlohmann::json_sax<json> {
 public:
  LeafFinder(const Path& path, const OnJsonLeaf& on_leaf) : path_(path), on_leaf_(on_leaf) {}

  bool null() override { return step_on(); }
  bool boolean(bool value) override { return leaf(value); }
  bool number_integer(number_integer_t value) override { return leaf(value); }
  bool number_unsigned(number_unsigned_t value) override { return leaf(value); }
  bool number_float(number_float_t value, const string_t& /*text*/) override { return leaf(value); }
  bool string(string_t& value) override { return leaf(std::move(value)); }
  bool binary(binary_t& /*value*/) override { return step_on(); }
  bool start_object(std::size_t /*size*/) override { return enter(-1); }
  bool start_array(std::size_t /*size*/) override { return enter(0); }
  bool end_object() override { return leave(); }
  bool end_array() override { return leave(); }
  bool key(string_t& name) override {
    way_.back().key = name;
    return true;
  }
  bool parse_error(std::size_t position, const std::string& /*token*/, const json::exception& /*error*/) override {
    throw InputError(
        position > std::filesystem::file_size(path_)
            ? fmt::format("the sidecar {} is damaged: it is cut off", path_.string())
            : fmt::format("the sidecar {} is damaged: at byte {} it is not JSON in UTF-8", path_.string(), position));
  }

 private:
  bool leaf(const json& value) {
    on_leaf_(way_, value);
    return step_on();
  }
  bool step_on() {
    if (!way_.empty() && way_.back().index >= 0) {
      ++way_.back().index;
    }
    return true;
  }
  bool enter(std::int64_t index) {
    constexpr std::size_t deepest = 32;
    if (way_.size() == deepest) {
      throw InputError(path_.string() + " is nested too deeply");
    }
    way_.push_back({"", index});
    return true;
  }
  bool leave() {
    way_.pop_back();
    return step_on();
  }

  const Path& path_;
  const OnJsonLeaf& on_leaf_;
  std::vector<JsonStep> way_;
};

}  // namespace

void read_json_leaves(const Path& path, const OnJsonLeaf& on_leaf) {
  LeafFinder finder(path, on_leaf);
  json::sax_parse(std::ifstream(path, std::ios::binary), &finder);
}

}  // namespace cvbs
