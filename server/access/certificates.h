// One version of the server's TLS files, checked. gRPC takes their text, and HTTP takes them as GnuTLS has parsed them.
#pragma once

#include <memory>
#include <string>

#include "core/base/status.h"
#include "server/access/access_settings.h"

struct gnutls_certificate_credentials_st;

namespace navd {

struct CertificateTexts {
  std::string chain;
  std::string key;
  std::string client_ca;  // Empty if clients need no certificate.

  static absl::StatusOr<CertificateTexts> read(const AccessSettings& settings);
  bool operator==(const CertificateTexts&) const = default;
};

struct Certificates {
  CertificateTexts pem;
  std::shared_ptr<gnutls_certificate_credentials_st> parsed;

  // It fails if the key isn't the certificate's, as when only one of the two has been replaced so far.
  static absl::StatusOr<Certificates> parse(const CertificateTexts& pem, const AccessSettings& settings);
};

}  // namespace navd
