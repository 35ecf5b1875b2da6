// navctl token: adds tokens to the file that navd reads, and takes them out.
#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_split.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <memory>

#include "client/navctl/command.h"
#include "proto/tokens.h"

namespace navd {
namespace {

struct TokenArguments {
  std::string file;
  std::string role;
  Grant grant;
};

absl::Status token_file_error(const std::string& path) { return invalid("{}: {}", path, std::strerror(errno)); }

// By renaming, so that navd never reads half a file. The owner and mode stay, so that it can still read it.
absl::Status replace_token_file(const std::string& path, const std::string& text) {
  std::string draft = path + ".XXXXXX";
  const int file = mkstemp(draft.data());
  if (file < 0) return token_file_error(path);
  const absl::Cleanup tidy = [&] {
    close(file);
    unlink(draft.c_str());
  };
  struct stat before{};
  if (stat(path.c_str(), &before) == 0 &&
      (fchown(file, before.st_uid, before.st_gid) != 0 || fchmod(file, before.st_mode) != 0)) {
    return invalid("{}: can't keep its owner and mode: {}", path, std::strerror(errno));
  }
  const bool written = write(file, text.data(), text.size()) == std::ssize(text) && fsync(file) == 0;
  return written && rename(draft.c_str(), path.c_str()) == 0 ? absl::OkStatus() : token_file_error(path);
}

// `edit` gets the text and whether it has a token of that name. The folder's lock keeps two navctl from losing a
// change.
absl::Status edit_token_file(const TokenArguments& arguments,
                             const std::function<absl::Status(std::string& text, bool has_name)>& edit) {
  std::error_code error;
  const std::filesystem::path path =
      std::filesystem::weakly_canonical(std::filesystem::absolute(arguments.file), error);
  if (error) return invalid("{}: {}", arguments.file, error.message());
  const int folder = open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return token_file_error(arguments.file);
  const absl::Cleanup unlock = [folder] { close(folder); };
  if (flock(folder, LOCK_EX) != 0) return token_file_error(arguments.file);
  std::string text;
  if (std::filesystem::exists(path)) {
    NAVD_ASSIGN_OR_RETURN(text, read_credential_file(arguments.file));
  }
  NAVD_ASSIGN_OR_RETURN(const std::vector<Grant> grants, parse_grants(arguments.file, text));
  NAVD_RETURN_IF_ERROR(edit(text, std::ranges::count(grants, arguments.grant.name, &Grant::name) > 0));
  return replace_token_file(path, text);
}

absl::Status create_token(const TokenArguments& arguments) {
  Grant grant = arguments.grant;
  NAVD_ASSIGN_OR_RETURN(grant.role, parse_role(arguments.role));
  if (grant.role == Role::kVehicle && grant.vehicles.empty()) grant.vehicles = {grant.name};
  NAVD_ASSIGN_OR_RETURN(const std::string token, new_token());
  grant.sha256 = token_hash(token);
  NAVD_RETURN_IF_ERROR(check_grant(grant));
  NAVD_RETURN_IF_ERROR(edit_token_file(arguments, [&](std::string& text, bool has_name) {
    if (has_name)
      return invalid("{} has a token named {}. Revoke it, or pick another name", arguments.file, grant.name);
    if (!text.empty() && !text.ends_with('\n')) text += '\n';
    text += format_grant(grant) + '\n';
    return absl::OkStatus();
  }));
  fmt::print("{}\n", token);
  return absl::OkStatus();
}

absl::Status revoke_token(const TokenArguments& arguments) {
  return edit_token_file(arguments, [&](std::string& text, bool has_name) {
    if (!has_name) return invalid("{} has no token of that name", arguments.file);
    std::string kept;
    for (const absl::string_view part : absl::StrSplit(text, '\n', absl::SkipEmpty())) {
      const std::string line(part);
      const std::vector<Grant> here = parse_grants(arguments.file, line).value_or(std::vector<Grant>());
      if (here.empty() || here.front().name != arguments.grant.name) kept += line + '\n';
    }
    text = kept;
    return absl::OkStatus();
  });
}

TokenArguments& define_token_edit(Command& command, absl::Status (*edit)(const TokenArguments&)) {
  const auto arguments = std::make_shared<TokenArguments>();
  command.option("NAME", &arguments->grant.name, "Who holds the token, as the server's log names them.").required();
  command.option("--tokens", &arguments->file, "The file that navd --tokens reads.").value_name("FILE").required();
  command.on_run([arguments, edit] { return edit(*arguments); });
  return *arguments;
}

const CommandEntry kTokenCommand("token", "Make or revoke an access token.", [](Command& command) {
  Command create = command.subcommand("create", "Print a new token, and add its hash to the file.");
  TokenArguments& arguments = define_token_edit(create, create_token);
  create.option("--role", &arguments.role, "What it may do.").one_of({"vehicle", "viewer", "operator"}).required();
  create.option("--vehicle", &arguments.grant.vehicles, "An id that a vehicle may write, or PREFIX*. Default: NAME.")
      .value_name("ID");
  create.option("--master", &arguments.grant.masters, "An id that a vehicle may follow, or PREFIX*. Default: none.")
      .value_name("ID");
  create.footer("Example:\n  navctl token create car-7 --role vehicle --tokens navd.tokens > car-7.token");
  Command revoke = command.subcommand("revoke", "Take a token out of the file. navd ends the streams that use it.");
  define_token_edit(revoke, revoke_token);
});

}  // namespace
}  // namespace navd
