#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cvbs/capture/file.hpp"

struct sqlite3;

namespace cvbs {

/// An SQLite sidecar. Every failure throws a FileError that names it.
class Database {
 public:
  using Value = std::variant<std::monostate, double, std::string>;

  /// One row, by column name. A column that is missing, NULL or of the other type gives nothing.
  struct Record {
    std::map<std::string, Value> values;

    [[nodiscard]] std::optional<double> number(const char* column) const;
    [[nodiscard]] std::string text(const char* column) const;
  };

  Database(Path path, File::Mode mode);

  /// One statement, with its parameters bound in order.
  void run(const char* sql, const std::vector<Value>& parameters = {},
           const std::function<void(const Record&)>& each_row = {});
  [[nodiscard]] bool has_table(const char* name);

 private:
  void check(int status) const;

  Path path_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_;
};

}  // namespace cvbs
