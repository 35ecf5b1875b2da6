// The C library's own JetStream calls can't ask a leader for the next message of a subject, so this speaks the API.
#include "server/cluster/jetstream.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <google/protobuf/util/json_util.h>
#include <zlib.h>

#include "server/base/log.h"
#include "server/cluster/cluster.pb.h"
#include "server/storage/store.h"

namespace navd {
namespace {

constexpr std::chrono::seconds kApiPatience{2};
constexpr std::chrono::milliseconds kReplicaPatience{500};
constexpr std::int64_t kAnyBytes = -1;
constexpr std::int64_t kLeastStreamBytes = 8 << 20;
constexpr int kNoSuchMessage = 10037;
constexpr int kNoSuchStream = 10059;

// NOT_FOUND for a message or a stream that isn't there, and UNAVAILABLE for all else.
absl::StatusOr<cluster::ApiAnswer> ask_jetstream(Nats& nats, const std::string& subject, const std::string& request) {
  const absl::StatusOr<std::string> json = nats.request(subject, request, kApiPatience);
  if (!json.ok()) return json.status();
  cluster::ApiAnswer answer;
  google::protobuf::util::JsonParseOptions lenient;
  lenient.ignore_unknown_fields = true;
  if (!google::protobuf::util::JsonStringToMessage(*json, &answer, lenient).ok()) {
    return absl::UnavailableError("JetStream's answer can't be read, on " + subject);
  }
  if (!answer.has_error()) return answer;
  const int missing = subject.starts_with("$JS.API.STREAM.INFO.") ? kNoSuchStream : kNoSuchMessage;
  return absl::Status(
      answer.error().err_code() == missing ? absl::StatusCode::kNotFound : absl::StatusCode::kUnavailable,
      fmt::format("JetStream says \"{}\" on {}", answer.error().description(), subject));
}

// One token of a subject, which also needs no escape in JSON.
std::string subject_token(const std::string& id) {
  std::string token;
  for (const unsigned char c : id) {
    token += absl::ascii_isalnum(c) || c == '-' || c == '_' ? std::string(1, static_cast<char>(c))
                                                            : fmt::format("={:02x}", c);
  }
  return token;
}

}  // namespace

// Whole streams are limited, and not each vehicle's share: see remove_before.
absl::Status JetStream::open(std::chrono::seconds most_age, std::uint64_t most_bytes) {
  NAVD_RETURN_IF_ERROR(open_stream(whole_index().stream,
                                   fmt::format(R"("subjects":["{}"],"max_msgs_per_subject":1)", whole_index().subject),
                                   most_age, kAnyBytes));
  const std::int64_t share = std::max(static_cast<std::int64_t>(most_bytes / options_.streams), kLeastStreamBytes);
  for (int number = 0; number < options_.streams; ++number) {
    const std::string settings =
        fmt::format(R"("subjects":["{0}.journal.{1}.>"],)"
                    R"("republish":{{"src":"{0}.journal.{1}.>","dest":"{0}.stored.{1}.>","headers_only":true}})",
                    options_.prefix, number);
    NAVD_RETURN_IF_ERROR(open_stream(journal_stream(number), settings, most_age, share));
  }
  return absl::OkStatus();
}

absl::Status JetStream::open_stream(const std::string& name, const std::string& settings,
                                    std::chrono::nanoseconds most_age, std::int64_t most_bytes) {
  const std::string description = fmt::format("navd format {} in {} streams", kStorageFormat, options_.streams);
  const auto configure = [&](const char* verb, int replicas) -> absl::Status {
    const std::string config = fmt::format(R"({{"name":"{}","description":"{}","storage":"file","allow_direct":true,)"
                                           R"("num_replicas":{},"max_age":{},"max_bytes":{},{}}})",
                                           name, description, replicas, most_age.count(), most_bytes, settings);
    absl::Status done = ask_jetstream(nats_, fmt::format("$JS.API.STREAM.{}.{}", verb, name), config).status();
    if (done.ok()) return done;
    return absl::UnavailableError(
        fmt::format("{}. It takes {} servers (--nats-replicas) that each have room for "
                    "--retain-mb",
                    message_of(done), replicas));
  };
  const absl::StatusOr<cluster::ApiAnswer> info = ask_jetstream(nats_, "$JS.API.STREAM.INFO." + name, "");
  if (!info.ok()) return absl::IsNotFound(info.status()) ? configure("CREATE", options_.replicas) : info.status();
  const cluster::ApiAnswer::Config& found = info->config();
  if (found.description() != description) {
    return absl::FailedPreconditionError(
        fmt::format(R"(stream {} holds "{}", and this navd, with its --nats-streams, needs "{}")", name,
                    found.description(), description));
  }
  if (found.num_replicas() < options_.replicas) {
    return absl::FailedPreconditionError(fmt::format("--nats-replicas: is {}, and stream {} has only {}",
                                                     options_.replicas, name, found.num_replicas()));
  }
  if (found.max_age() == most_age.count() && found.max_bytes() == most_bytes) return absl::OkStatus();
  NAVD_RETURN_IF_ERROR(configure("UPDATE", found.num_replicas()));
  log_event(LogLevel::kInfo, "retention_changed", {{"stream", name}});
  return absl::OkStatus();
}

absl::StatusOr<StreamFill> JetStream::fill_of(unsigned journal_number) {
  const std::string name = journal_stream(journal_number);
  NAVD_ASSIGN_OR_RETURN(const cluster::ApiAnswer info, ask_jetstream(nats_, "$JS.API.STREAM.INFO." + name, ""));
  const cluster::ApiAnswer::State& state = info.state();
  const std::int64_t limit = info.config().max_bytes();
  return StreamFill{name, state.bytes(), limit > 0 && std::cmp_greater(state.bytes(), limit - limit / 8),
                    std::chrono::seconds(state.last_ts().seconds() - state.first_ts().seconds())};
}

std::string JetStream::journal_stream(unsigned number) const {
  return fmt::format("{}_journal_{}", options_.prefix, number);
}

unsigned JetStream::stream_number(const std::string& id) const {
  return crc32_z(0, reinterpret_cast<const Bytef*>(id.data()), id.size()) % options_.streams;
}

StreamSubject JetStream::journal_of(const std::string& id) const {
  const unsigned number = stream_number(id);
  return {journal_stream(number), fmt::format("{}.journal.{}.{}", options_.prefix, number, subject_token(id))};
}

std::string JetStream::announcements_of(const std::string& id) const {
  return fmt::format("{}.stored.{}.{}", options_.prefix, stream_number(id), subject_token(id));
}

StreamSubject JetStream::index_of(const std::string& id) const {
  return {whole_index().stream, options_.prefix + ".index." + subject_token(id)};
}

StreamSubject JetStream::whole_index() const { return {options_.prefix + "_index", options_.prefix + ".index.*"}; }

JetStream::Found JetStream::get(const std::string& stream, const std::string& request) {
  absl::StatusOr<cluster::ApiAnswer> answer = ask_jetstream(nats_, "$JS.API.STREAM.MSG.GET." + stream, request);
  if (absl::IsNotFound(answer.status())) return std::nullopt;
  if (!answer.ok()) return answer.status();
  return StreamMessage{answer->message().seq(), std::move(*answer->mutable_message()->mutable_data())};
}

JetStream::Found JetStream::last(const StreamSubject& place) {
  return get(place.stream, fmt::format(R"({{"last_by_subj":"{}"}})", place.subject));
}

// The nearest replica is asked first: that costs far less, and works during an election. It may lag, so what it finds
// is right, but only the leader can say that there is nothing.
JetStream::Found JetStream::first_after(const StreamSubject& place, std::uint64_t sequence) {
  const std::string request = fmt::format(R"({{"seq":{},"next_by_subj":"{}"}})", sequence + 1, place.subject);
  StreamMessage message;
  const auto read = [&](const NatsMessage& answer) {
    if (absl::SimpleAtoi(std::string(answer.header("Nats-Sequence")), &message.sequence)) message.data = answer.data();
  };
  nats_.request("$JS.API.DIRECT.GET." + place.stream, request, kReplicaPatience, read).IgnoreError();
  if (message.sequence > sequence) return message;
  return get(place.stream, request);
}

absl::Status JetStream::store(const StreamSubject& place, const std::string& data) {
  return ask_jetstream(nats_, place.subject, data).status();
}

absl::Status JetStream::remove_before(const StreamSubject& place, std::uint64_t sequence) {
  // JetStream would take 0 for "everything".
  if (sequence <= 1) return absl::OkStatus();
  const std::string request = fmt::format(R"({{"seq":{},"filter":"{}"}})", sequence, place.subject);
  return ask_jetstream(nats_, "$JS.API.STREAM.PURGE." + place.stream, request).status();
}

}  // namespace navd
