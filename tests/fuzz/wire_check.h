// What must hold for any hello and batches that a vehicle may send. They come as an ExportInputResponse, which is the
// API's list of such messages.
#pragma once

#include <google/protobuf/text_format.h>

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "navd/v1/navigation.pb.h"
#include "proto/convert/config.h"
#include "proto/convert/input.h"
#include "proto/session/hello.h"
#include "proto/session/session.h"
#include "server/rpc/message_limits.h"

namespace navd::testing {

// The path of a number that isn't finite, or of text that isn't UTF-8. Empty if there is none.
inline std::string unsound_field(const google::protobuf::Message& message) {
  const auto& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const auto* field : fields) {
    const bool list = field->is_repeated();
    for (int i = 0; i < (list ? reflection.FieldSize(message, field) : 1); ++i) {
      if (field->message_type() != nullptr) {
        const std::string inner = unsound_field(list ? reflection.GetRepeatedMessage(message, field, i)
                                                     : reflection.GetMessage(message, field));
        if (!inner.empty()) return field->name() + "." + inner;
      } else if (field->type() == google::protobuf::FieldDescriptor::TYPE_DOUBLE) {
        if (!std::isfinite(list ? reflection.GetRepeatedDouble(message, field, i)
                                : reflection.GetDouble(message, field)))
          return field->name();
      } else if (field->type() == google::protobuf::FieldDescriptor::TYPE_STRING) {
        if (!google::protobuf::internal::IsStructurallyValidUTF8(list ? reflection.GetRepeatedString(message, field, i)
                                                                      : reflection.GetString(message, field)))
          return field->name();
      }
    }
  }
  return "";
}

inline bool names_a_field(const absl::Status& refusal) {
  const std::string text = message_of(refusal);
  return absl::IsInvalidArgument(refusal) && text.find(": ") != std::string::npos && text.find(": ") > 0;
}

// An input is refused by a field's name, or else passes again after its way back to the wire.
inline std::string input_fault(const v1::Input& input, bool& refused) {
  if (input.has_imu() || input.has_restart() || input.gnss_fix().no_fix()) return "";
  const absl::StatusOr<Input> converted = from_proto(input);
  refused = !converted.ok();
  if (refused) return names_a_field(converted.status()) ? "" : "unclear refusal: " + converted.status().ToString();
  v1::Batch again;
  append(*converted, &again);
  return message_of(prefixed("an input doesn't come back: ", from_proto(again.inputs(0)).status()));
}

// One session gets the batches as they are. Another gets one input at a time, without those that are refused. Their
// states must be the same, and nothing that they say may be unsound.
inline std::string script_fault(const v1::ExportInputResponse& script) {
  if (script.items().empty()) return "";
  const v1::Hello& hello = script.items(0).start();
  const absl::StatusOr<Config> config = check_hello(hello);
  if (!config.ok()) return names_a_field(config.status()) ? "" : "unclear refusal: " + config.status().ToString();

  Session whole(*config, state_rate_of(hello));
  Session sifted(*config, state_rate_of(hello));
  v1::NavigateResponse answers;
  v1::NavigateResponse sifted_answers;
  for (const v1::StoredInput& item : script.items()) {
    if (!check_batch_size(measurement_count(item.batch())).ok()) break;
    whole.process(item.batch(), &answers);
    for (const v1::Input& input : item.batch().inputs()) {
      bool refused = false;
      if (std::string fault = input_fault(input, refused); !fault.empty()) return fault;
      v1::Batch single;
      if (!refused) *single.add_inputs() = input;
      sifted.process(single, &sifted_answers);
    }
  }
  v1::Vehicle report;
  whole.report(true, &report);
  if (const std::string field = unsound_field(answers) + unsound_field(report); !field.empty())
    return "unsound " + field;
  for (v1::NavigateResponse* response : {&answers, &sifted_answers}) {
    response->clear_notices();
    response->clear_notices_left_out();
  }
  return answers.SerializeAsString() == sifted_answers.SerializeAsString()
             ? ""
             : "refused input or the cut changed the answers";
}

// The bytes are the wire form or, so that seeds can be read, the text form.
inline std::string wire_fault(std::string_view bytes) {
  const google::protobuf::LogSilencer quiet;
  const std::string input(bytes);
  v1::ExportInputResponse script;
  if (google::protobuf::TextFormat::ParseFromString(input, &script)) {
    return script.ParseFromString(script.SerializeAsString()) ? script_fault(script) : "";
  }
  // The server counts parts only in a large message.
  check_parts(input + std::string(2 * kMostMessageParts, '\0'), *script.GetDescriptor()).IgnoreError();
  return script.ParseFromString(input) ? script_fault(script) : "";
}

}  // namespace navd::testing
