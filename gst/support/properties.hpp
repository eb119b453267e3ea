// GObject properties, declared as members of a settings struct whose initialisers are the defaults.
#pragma once

#include <array>
#include <mutex>
#include <optional>

#include "cvbs/standard/names.hpp"
#include "support/element.hpp"

namespace cvbs::gst {

/// Settings that the application writes and the streaming thread reads.
template <class Settings>
class Shared {
 public:
  using Values = Settings;

  [[nodiscard]] Settings get() const {
    const std::scoped_lock lock(mutex_);
    return values_;
  }
  template <class Change>
  void change(const Change& apply) {
    const std::scoped_lock lock(mutex_);
    apply(values_);
    changed_ = true;
  }
  /// The settings, if they have changed since this was last called.
  std::optional<Settings> take_change() { return changed_.exchange(false) ? std::optional(get()) : std::nullopt; }

 private:
  mutable std::mutex mutex_;
  Settings values_{};
  std::atomic<bool> changed_ = false;
};

/// When a new value takes effect.
enum class Use {
  at_start,
  while_playing,
  controllable,  ///< While playing, and from a control source.
};

GParamFlags flags_for(Use use);
/// "Gain from" for "gain-from". It lasts as long as the process.
const char* nick_for(const char* name);

/// Of a GstValueArray of strings.
std::vector<std::string> texts_in(const GValue* array);
void set_texts(GValue* array, const std::vector<std::string>& texts);

template <class Enum>
GType enum_type(const char* type_name) {
  static const GType type = [type_name] {
    // The other plugin, or the command, has its own copy of this code.
    if (const GType known = g_type_from_name(type_name)) {
      return known;
    }
    static std::array<GEnumValue, names_of(Enum{}).size() + 1> values{};
    std::size_t i = 0;
    for (const auto& entry : names_of(Enum{})) {
      values[i++] = {static_cast<gint>(entry.value), entry.meaning, entry.name};
    }
    const GType made = g_enum_register_static(type_name, values.data());
    gst_type_mark_as_plugin_api(made, GstPluginAPIFlags{});
    return made;
  }();
  return type;
}

/// Lists the properties of an element that has a public `Shared<…> settings`.
template <class Owner>
class Properties {
  using Settings = typename decltype(Owner::settings)::Values;
  template <class T>
  using Member = T Settings::*;

 public:
  explicit Properties(Settings defaults = {}) : defaults_(std::move(defaults)) {}

  Properties& number(const char* name, const char* text, Member<double> member, double lowest, double highest,
                     Use use) {
    return bind(g_param_spec_double(name, nick_for(name), text, lowest, highest, defaults_.*member, flags_for(use)),
                member, g_value_get_double, g_value_set_double);
  }
  Properties& integer(const char* name, const char* text, Member<int> member, int lowest, int highest, Use use) {
    return bind(g_param_spec_int(name, nick_for(name), text, lowest, highest, defaults_.*member, flags_for(use)),
                member, g_value_get_int, g_value_set_int);
  }
  Properties& long_integer(const char* name, const char* text, Member<std::int64_t> member, gint64 lowest,
                           gint64 highest, Use use) {
    return bind(g_param_spec_int64(name, nick_for(name), text, lowest, highest, defaults_.*member, flags_for(use)),
                member, g_value_get_int64, g_value_set_int64);
  }
  Properties& count(const char* name, const char* text, Member<std::uint64_t> member, guint64 lowest, guint64 highest,
                    Use use) {
    return bind(g_param_spec_uint64(name, nick_for(name), text, lowest, highest, defaults_.*member, flags_for(use)),
                member, g_value_get_uint64, g_value_set_uint64);
  }
  Properties& flag(const char* name, const char* text, Member<bool> member, Use use) {
    return bind(g_param_spec_boolean(name, nick_for(name), text, defaults_.*member, flags_for(use)), member,
                g_value_get_boolean, g_value_set_boolean);
  }
  Properties& text(const char* name, const char* text, Member<std::string> member, Use use) {
    return bind(
        g_param_spec_string(name, nick_for(name), text, nullptr, flags_for(use)), member,
        [](const GValue* value) { return take_string(g_value_dup_string(value)); },
        [](GValue* value, const std::string& held) {
          g_value_set_string(value, held.empty() ? nullptr : held.c_str());
        });
  }
  Properties& texts(const char* name, const char* text, Member<std::vector<std::string>> member, Use use) {
    GParamSpec* item = g_param_spec_string(name, nick_for(name), text, nullptr, flags_for(use));
    return bind(gst_param_spec_array(name, nick_for(name), text, item, flags_for(use)), member, texts_in, set_texts);
  }
  template <class Enum, class Base>
  Properties& choice(const char* name, const char* text, Enum Base::*member, const char* type_name, Use use) {
    return bind<Enum>(g_param_spec_enum(name, nick_for(name), text, enum_type<Enum>(type_name),
                                        static_cast<gint>(defaults_.*member), flags_for(use)),
                      member, g_value_get_enum,
                      [](GValue* value, Enum held) { g_value_set_enum(value, static_cast<gint>(held)); });
  }
  /// Values that can only be read.
  Properties& counter(const char* name, const char* text, std::atomic<std::uint64_t> Owner::*member) {
    const auto flags = static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
    return add(
        {g_param_spec_uint64(name, nick_for(name), text, 0, G_MAXUINT64, 0, flags),
         {},
         [member](Element& self, GValue* value) { g_value_set_uint64(value, static_cast<Owner&>(self).*member); }});
  }
  Properties& state(const char* name, const char* text, std::atomic<bool> Owner::*member) {
    const auto flags = static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
    return add(
        {g_param_spec_boolean(name, nick_for(name), text, FALSE, flags), {}, [member](Element& self, GValue* value) {
           g_value_set_boolean(value, (static_cast<Owner&>(self).*member).load());
         }});
  }
  Properties& add(Property property) {
    list_.push_back(std::move(property));
    return *this;
  }

  std::vector<Property> done() { return std::move(list_); }

 private:
  template <class T, class Read, class Write>
  Properties& bind(GParamSpec* spec, Member<T> member, Read read, Write write) {
    return add({spec,
                [=](Element& self, const GValue* value) {
                  static_cast<Owner&>(self).settings.change(
                      [&](Settings& settings) { settings.*member = static_cast<T>(read(value)); });
                },
                [=](Element& self, GValue* value) { write(value, static_cast<Owner&>(self).settings.get().*member); }});
  }

  Settings defaults_;
  std::vector<Property> list_;
};

Property post_messages_property();

}  // namespace cvbs::gst
