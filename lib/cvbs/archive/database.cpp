#include "cvbs/archive/database.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

Database::Record record_of(sqlite3_stmt* statement) {
  Database::Record record;
  for (int column = 0; column < sqlite3_column_count(statement); ++column) {
    const auto text = [](const void* found) {
      return found != nullptr ? static_cast<const char*>(found) : throw std::bad_alloc();
    };
    Database::Value& value = record.values[text(sqlite3_column_name(statement, column))];
    const int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_INTEGER || type == SQLITE_FLOAT) {
      value = sqlite3_column_double(statement, column);
    }
    if (type == SQLITE_TEXT) {
      value = text(sqlite3_column_text(statement, column));
    }
  }
  return record;
}

/// True for a database in write-ahead mode that has no log. Opened as usual it would need files made beside it, which
/// read-only media do not allow (SQLite's file format, §1.3.3).
bool is_settled_wal(const Path& path) {
  constexpr std::int64_t read_version_offset = 19;
  std::array<std::uint8_t, 1> version{};
  return !File(path, File::Mode::read).read(read_version_offset, version).empty() && version[0] == 2 &&
         !std::filesystem::exists(path.string() + "-wal");
}

std::string uri_of(const Path& path, bool immutable) {
  std::string uri = "file://";
  for (const char letter : std::filesystem::absolute(path).string()) {
    uri += letter == '/' ? "/" : fmt::format("%{:02X}", static_cast<unsigned char>(letter));
  }
  return immutable ? uri + "?immutable=1" : uri;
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
    File(path_, mode).commit();
  }
  // A killed writer's journal can be undone only with write access.
  const bool writes = !reading || std::filesystem::exists(path_.string() + "-journal");
  sqlite3* opened = nullptr;
  const int status =
      sqlite3_open_v2(uri_of(path_, !writes && is_settled_wal(path_)).c_str(), &opened,
                      SQLITE_OPEN_URI | (writes ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY), nullptr);
  database_.reset(opened);
  check(status);
  // A view could compute without end, and no sidecar has one.
  sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
  // Another program may be looking at the sidecar, or writing it, at the same time.
  constexpr int patience_ms = 10000;
  sqlite3_busy_timeout(opened, patience_ms);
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
