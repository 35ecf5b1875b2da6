// Simulated vehicles of each kind, with random fields of their messages changed. The fields come from the API's own
// description, so a new one is covered as soon as it is there.
#include <gtest/gtest.h>

#include <array>
#include <cstdlib>
#include <random>

#include "tests/fuzz/wire_check.h"
#include "tests/support/paths.h"
#include "tests/support/traffic.h"

namespace navd::testing {
namespace {

class WireMangler {
 public:
  explicit WireMangler(std::uint64_t seed) : random_(seed) {}

  int below(int count) { return static_cast<int>(random_() % count); }

  // Changes one field, mostly one that is set.
  void mangle(google::protobuf::Message& message) {
    const auto& reflection = *message.GetReflection();
    std::vector<const Field*> set;
    reflection.ListFields(message, &set);
    const auto& type = *message.GetDescriptor();
    if (type.field_count() == 0) return;
    const Field* field =
        set.empty() || below(4) == 0 ? type.field(below(type.field_count())) : set[below(static_cast<int>(set.size()))];
    if (below(20) == 0) return reflection.ClearField(&message, field);
    const int size = field->is_repeated() ? reflection.FieldSize(message, field) : 0;
    const int index = size == 0 || below(10) == 0 ? size : below(size);
    if (field->message_type() == nullptr) return set_value(message, *field, index);
    mangle(!field->is_repeated() ? *reflection.MutableMessage(&message, field)
           : index < size        ? *reflection.MutableRepeatedMessage(&message, field, index)
                                 : *reflection.AddMessage(&message, field));
  }

 private:
  using Field = google::protobuf::FieldDescriptor;

  template <typename T, std::size_t N>
  T one_of(const std::array<T, N>& values) {
    return values[below(N)];
  }

  // Through the text form, which serves all types. A value that the type can't hold changes nothing.
  void set_value(google::protobuf::Message& message, const Field& field, int index) {
    const auto& reflection = *message.GetReflection();
    const bool replaces = !field.is_repeated() || index < reflection.FieldSize(message, &field);
    std::string before = "0";
    if (replaces)
      google::protobuf::TextFormat::PrintFieldValueToString(message, &field, field.is_repeated() ? index : -1, &before);
    const bool done =
        google::protobuf::TextFormat::ParseFieldValueFromString(value_near(field, before), &field, &message);
    if (!done || !field.is_repeated() || !replaces) return;
    reflection.SwapElements(&message, &field, index, reflection.FieldSize(message, &field) - 1);
    reflection.RemoveLast(&message, &field);
  }

  std::string value_near(const Field& field, const std::string& before) {
    switch (field.cpp_type()) {
      case Field::CPPTYPE_DOUBLE:
        if (below(3) == 0) return one_of(std::array{"nan", "inf", "-inf", "0", "1e300", "5e-324", "90", "-180", "1"});
        return fmt::format("{}", (before == "0" ? 1 : std::strtod(before.c_str(), nullptr)) * (below(4) == 0 ? -1 : 1) *
                                     std::pow(10.0, below(17) - 8));
      case Field::CPPTYPE_INT64:
        if (below(3) == 0) return one_of(std::array{"0", "-1", "9223372036854775807", "-9223372036854775808"});
        return std::to_string(std::stoll(before) % (1LL << 62) + (below(2) == 0 ? 1 : -1) * (1LL << below(45)));
      case Field::CPPTYPE_STRING:
        return '"' + one_of(std::array<std::string, 5>{"", "Vega", "G01", "\\n{}%s\\0<é>", std::string(3000, 'z')}) +
               '"';
      default:
        return one_of(std::array{"0", "1", "2", "3", "99", "-1", "2147483647", "4294967295"});
    }
  }

  std::mt19937_64 random_;
};

v1::ExportInputResponse script_of(const std::string& scenario) {
  const Traffic traffic = traffic_of(load_scenario(scenario).value().scenario, 2.5);
  v1::ExportInputResponse script;
  *script.add_items()->mutable_start() = traffic.hello("a");
  // The search for the best sequence would take most of the time.
  v1::VehicleConfig& config = *script.mutable_items(0)->mutable_start()->mutable_config();
  if (config.has_gimbal()) config.mutable_gimbal()->set_sequence("published");
  for (const v1::Batch& batch : traffic.batches(100)) *script.add_items()->mutable_batch() = batch;
  return script;
}

class WireProperty : public ::testing::TestWithParam<const char*> {};

TEST_P(WireProperty, ChangedFieldsAreRefusedByNameOrDoNoHarm) {
  const google::protobuf::LogSilencer quiet;
  const v1::ExportInputResponse sound = script_of(GetParam());
  ASSERT_EQ(script_fault(sound), "");
  int refused_hellos = 0;
  constexpr int kCases = 40;
  for (int seed = 0; seed < kCases; ++seed) {
    WireMangler mangler(seed + sound.ByteSizeLong() / 1000 * 1000);
    v1::ExportInputResponse script = sound;
    if (seed % 2 == 0) mangler.mangle(*script.mutable_items(0)->mutable_start()->mutable_config());
    refused_hellos += check_hello(script.items(0).start()).ok() ? 0 : 1;
    for (int change = 0; change < 8; ++change) {
      v1::Batch& batch = *script.mutable_items(1 + mangler.below(script.items_size() - 1))->mutable_batch();
      mangler.mangle(*batch.mutable_inputs(mangler.below(batch.inputs_size())));
    }
    std::string bytes = script.SerializeAsString();
    if (seed % 4 == 1) {
      const int bit = 1 << mangler.below(8);
      char& byte = bytes[mangler.below(static_cast<int>(bytes.size()))];
      byte = static_cast<char>(byte ^ bit);
    }
    EXPECT_EQ(wire_fault(bytes), "") << "seed " << seed;
  }
  EXPECT_GT(refused_hellos, 0);
  EXPECT_LT(refused_hellos, kCases / 2);
}

INSTANTIATE_TEST_SUITE_P(Scenarios, WireProperty,
                         ::testing::Values("equipped_car", "ship_camera", "transfer_flight", "star_aircraft",
                                           "celestial_flight", "rotating_vessel", "street_canyon"),
                         [](const auto& test) { return std::string(test.param); });

// A seed that no longer parses, or is refused, would leave the fuzzer at the door.
TEST(WireSeeds, ReachASession) {
  for (const auto& seed : std::filesystem::directory_iterator(source_path("tests/fuzz/seeds/wire"))) {
    v1::ExportInputResponse script;
    ASSERT_TRUE(google::protobuf::TextFormat::ParseFromString(read_file(seed), &script)) << seed;
    const v1::NavigateResponse answers = answers_to(script.items(0).start().config(), {script.items(1).batch()});
    EXPECT_GT(answers.states_size(), 0) << seed;
    EXPECT_EQ(answers.notices_size(), 0) << answers.DebugString();
    EXPECT_EQ(wire_fault(read_file(seed)), "") << seed;
  }
}

}  // namespace
}  // namespace navd::testing
