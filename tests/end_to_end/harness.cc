#include "tests/end_to_end/harness.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <stdexcept>
#include <thread>

namespace navd::testing {
namespace {

std::vector<std::string> with(std::vector<std::string> words, const std::vector<std::string>& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

// The text between the first `key` and the next space or end of line.
std::string value_after(const std::string& text, const std::string& key) {
  const std::size_t found = text.find(key);
  if (found == std::string::npos) return "";
  const std::size_t start = found + key.size();
  return text.substr(start, text.find_first_of(" \n", start) - start);
}

}  // namespace

bool eventually(const std::function<bool()>& holds) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  for (std::chrono::milliseconds pause{2}; !holds(); pause = std::min(2 * pause, std::chrono::milliseconds(50))) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(pause);
  }
  return true;
}

Process::Process(const std::string& program, const std::vector<std::string>& arguments) {
  std::vector<std::string> words = with({program_path(program)}, arguments);
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  const int out = open(folder_.write("out", "").c_str(), O_WRONLY | O_CLOEXEC);
  const int err = open(folder_.write("err", "").c_str(), O_WRONLY | O_CLOEXEC);
  pid_ = _Fork();  // Without the fork handlers of gRPC, which may be running.
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(out, STDOUT_FILENO);
    dup2(err, STDERR_FILENO);
    execv(argv[0], argv.data());
    _exit(127);
  }
  close(out);
  close(err);
  if (pid_ < 0) throw std::runtime_error("can't start " + program);
}

Process::~Process() {
  if (!running()) return;
  signal(SIGKILL);
  waitpid(pid_, nullptr, 0);
}

void Process::signal(int number) const {
  if (!exit_code_) kill(pid_, number);
}

bool Process::running() {
  int status = 0;
  if (!exit_code_ && waitpid(pid_, &status, WNOHANG) == pid_) {
    exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !exit_code_;
}

int Process::wait() {
  return eventually([this] { return !running(); }) ? *exit_code_ : -1;
}

Outcome run_program(const std::string& program, const std::vector<std::string>& arguments) {
  Process process(program, arguments);
  const int code = process.wait();
  return {code, process.out(), process.err()};
}

Navd::Navd(std::vector<std::string> flags, const std::string& listen, const std::string& http)
    : Process("navd", with(std::move(flags), {"--listen", listen, "--http", http})) {
  eventually([this] { return !running() || !value_after(err(), " threads=").empty(); });
  address_ = value_after(err(), " grpc=");
  http_address_ = value_after(err(), " http=");
  if (address_.empty()) throw std::runtime_error("navd didn't start: " + err());
}

Outcome Navd::navctl(std::vector<std::string> arguments) const {
  return run_program("navctl", with(std::move(arguments), {"--server", address_}));
}

FleetClient Navd::fleet() const { return FleetClient::open(address_).value(); }

v1::Vehicle Navd::vehicle(const std::string& id) const {
  return fleet().get(id).value_or(v1::GetVehicleResponse()).vehicle();
}

ClientOptions Navd::client_options(const std::string& id, const v1::VehicleConfig& config) const {
  return {.server = address_,
          .vehicle_id = id,
          .config = config,
          .batch_delay = kPatience,
          .wait_when_full = true,
          .link_timeout = kPatience,
          .give_up_after = kPatience};
}

std::string Navd::http(const std::string& path, const std::string& method, std::map<std::string, std::string> headers,
                       const std::string& body) const {
  const int connection = connect_on_loopback(http_address_);
  if (connection < 0) return "";
  headers.insert({{"Host", http_address_}, {"Connection", "close"}, {"Content-Length", std::to_string(body.size())}});
  std::string request = fmt::format("{} {} HTTP/1.1\r\n", method, path);
  for (const auto& [name, value] : headers) request += fmt::format("{}: {}\r\n", name, value);
  request += "\r\n" + body;
  send(connection, request.data(), request.size(), MSG_NOSIGNAL);
  std::string answer;
  std::array<char, 16384> buffer;
  for (ssize_t size; (size = read(connection, buffer.data(), buffer.size())) > 0;) answer.append(buffer.data(), size);
  close(connection);
  return answer;
}

std::string Navd::metrics() const {
  const std::string answer = http("/metrics");
  return answer.substr(answer.find("\r\n\r\n") + 4);
}

std::optional<double> Navd::metric(const std::string& series) const {
  const std::string value = value_after(metrics(), "\n" + series + " ");
  return value.empty() ? std::nullopt : std::optional(std::stod(value));
}

int Navd::stop() {
  signal(SIGTERM);
  return wait();
}

std::unique_ptr<VehicleClient> open_client(ClientOptions options) {
  return VehicleClient::open(std::move(options)).value();
}

int connect_on_loopback(const std::string& address) {
  const sockaddr_in peer{.sin_family = AF_INET,
                         .sin_port = htons(parse_address("address", address).value().port),
                         .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (connect(connection, reinterpret_cast<const sockaddr*>(&peer), sizeof peer) == 0) return connection;
  close(connection);
  return -1;
}

}  // namespace navd::testing
