// gst-check's assertions for C++ values. A failure prints both values, whatever was streamed to the result, and every
// Context that is alive.
#pragma once

#include <gst/check/gstcheck.h>
#undef fail  // It is also the name of a stream's method.

#include <cmath>
#include <source_location>
#include <sstream>
#include <string>
#include <utility>

namespace cvbs::test {

using Where = std::source_location;

/// A suite with one case to add tests to. Each test runs in a process of its own, which must leak no GStreamer object.
std::pair<Suite*, TCase*> new_suite(const char* name);
int run_suite(Suite* (*make)(), int argc, char** argv);

class Context {
 public:
  explicit Context(std::string text);
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
};

/// Ends the test, at the end of the statement, if it did not hold.
class Requirement {
 public:
  Requirement(bool holds, std::string found, Where where) : holds_(holds), text_(std::move(found)), where_(where) {}
  ~Requirement();
  Requirement(const Requirement&) = delete;
  Requirement& operator=(const Requirement&) = delete;

  template <class T>
  Requirement& operator<<(const T& note) {
    text_ += " " + shown(note);
    return *this;
  }

  template <class T>
  static std::string shown(const T& value) {
    std::ostringstream text;
    text.precision(12);
    if constexpr (requires { text << value; }) {
      text << value;
    } else {
      for (const auto& item : value) {
        text << shown(item) << ", ";
      }
    }
    return text.str();
  }

 private:
  bool holds_;
  std::string text_;
  Where where_;
};

template <class A, class B>
Requirement compared(bool holds, const A& found, const char* relation, const B& wanted, Where where) {
  return {holds, holds ? "" : Requirement::shown(found) + " is not " + relation + Requirement::shown(wanted), where};
}

template <class T>
Requirement require_true(const T& result, Where where = Where::current()) {
  if constexpr (requires { result.message(); }) {
    return {static_cast<bool>(result), result.message(), where};
  } else {
    return {static_cast<bool>(result), "it is false", where};
  }
}
inline Requirement require_false(bool result, Where where = Where::current()) { return {!result, "it is true", where}; }
template <class A, class B>
Requirement require_equal(const A& found, const B& wanted, Where where = Where::current()) {
  return compared(found == wanted, found, "", wanted, where);
}
template <class A, class B>
Requirement require_unequal(const A& found, const B& wanted, Where where = Where::current()) {
  return compared(found != wanted, found, "other than ", wanted, where);
}
inline Requirement require_below(double found, double limit, Where where = Where::current()) {
  return compared(found < limit, found, "below ", limit, where);
}
inline Requirement require_at_most(double found, double limit, Where where = Where::current()) {
  return compared(found <= limit, found, "at most ", limit, where);
}
inline Requirement require_at_least(double found, double limit, Where where = Where::current()) {
  return compared(found >= limit, found, "at least ", limit, where);
}
inline Requirement require_above(double found, double limit, Where where = Where::current()) {
  return compared(found > limit, found, "above ", limit, where);
}
inline Requirement require_near(double found, double wanted, double tolerance, Where where = Where::current()) {
  return compared(std::abs(found - wanted) <= tolerance, found, "near ", wanted, where);
}
inline Requirement require_contains(const std::string& text, const std::string& part, Where where = Where::current()) {
  return compared(text.find(part) != std::string::npos, text, "a text with ", part, where);
}

}  // namespace cvbs::test
