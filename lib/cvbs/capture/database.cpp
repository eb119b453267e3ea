#include "cvbs/capture/database.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

Database::Record record_of(sqlite3_stmt* statement) {
  Database::Record record;
  for (int column = 0; column < sqlite3_column_count(statement); ++column) {
    Database::Value& value = record.values[sqlite3_column_name(statement, column)];
    const int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_INTEGER || type == SQLITE_FLOAT) {
      value = sqlite3_column_double(statement, column);
    }
    if (type == SQLITE_TEXT) {
      value = reinterpret_cast<const char*>(sqlite3_column_text(statement, column));
    }
  }
  return record;
}

}  // namespace

std::optional<double> Database::Record::number(const char* column) const {
  const auto found = values.find(column);
  const double* value = found == values.end() ? nullptr : std::get_if<double>(&found->second);
  return value != nullptr ? std::optional(*value) : std::nullopt;
}

std::string Database::Record::text(const char* column) const {
  const auto found = values.find(column);
  const std::string* value = found == values.end() ? nullptr : std::get_if<std::string>(&found->second);
  return value != nullptr ? *value : "";
}

Database::Database(Path path, File::Mode mode) : path_(std::move(path)), database_(nullptr, sqlite3_close) {
  const bool reading = mode == File::Mode::read;
  if (!reading) {
    File(path_, mode).close();
  }
  // An absolute name is never taken for a "file:" URI. A killed writer's journal can be undone only with write access.
  const bool has_journal = std::filesystem::exists(path_.string() + "-journal");
  sqlite3* opened = nullptr;
  const int status = sqlite3_open_v2(std::filesystem::absolute(path_).c_str(), &opened,
                                     reading && !has_journal ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE, nullptr);
  database_.reset(opened);
  check(status);
  // A view could compute without end, and no sidecar has one.
  sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
  sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, 1 << 24);
  if (!reading) {
    run("PRAGMA synchronous = OFF");
  }
}

void Database::check(int status) const {
  if (status != SQLITE_OK && status != SQLITE_DONE) {
    throw FileError(fmt::format("the sidecar {} cannot be used: {}", path_.string(), sqlite3_errmsg(database_.get())));
  }
}

void Database::run(const char* sql, const std::vector<Value>& parameters,
                   const std::function<void(const Record&)>& each_row) {
  sqlite3_stmt* prepared = nullptr;
  check(sqlite3_prepare_v2(database_.get(), sql, -1, &prepared, nullptr));
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(prepared, sqlite3_finalize);
  int index = 0;
  for (const Value& parameter : parameters) {
    ++index;
    if (const auto* number = std::get_if<double>(&parameter)) {
      check(sqlite3_bind_double(prepared, index, *number));
    }
    if (const auto* text = std::get_if<std::string>(&parameter)) {
      check(sqlite3_bind_text(prepared, index, text->c_str(), -1, SQLITE_STATIC));
    }
  }
  int status = sqlite3_step(prepared);
  for (; status == SQLITE_ROW; status = sqlite3_step(prepared)) {
    if (each_row) {
      each_row(record_of(prepared));
    }
  }
  check(status);
}

bool Database::has_table(const char* name) {
  bool found = false;
  run("SELECT name FROM sqlite_master WHERE type = 'table' AND name = ?", {name},
      [&](const Record& /*row*/) { found = true; });
  return found;
}

}  // namespace cvbs
