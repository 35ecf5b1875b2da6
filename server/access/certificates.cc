#include "server/access/certificates.h"

#include <gnutls/gnutls.h>

#include "proto/tokens.h"

namespace navd {
namespace {

gnutls_datum_t datum_of(std::string& text) {
  return {reinterpret_cast<unsigned char*>(text.data()), static_cast<unsigned>(text.size())};
}

}  // namespace

absl::StatusOr<CertificateTexts> CertificateTexts::read(const AccessSettings& settings) {
  CertificateTexts pem;
  NAVD_ASSIGN_OR_RETURN(pem.chain, read_credential_file(settings.tls_cert));
  NAVD_ASSIGN_OR_RETURN(pem.key, read_credential_file(settings.tls_key));
  if (settings.tls_client_ca.empty()) return pem;
  NAVD_ASSIGN_OR_RETURN(pem.client_ca, read_credential_file(settings.tls_client_ca));
  return pem;
}

absl::StatusOr<Certificates> Certificates::parse(const CertificateTexts& pem, const AccessSettings& settings) {
  gnutls_certificate_credentials_t credentials = nullptr;
  if (gnutls_certificate_allocate_credentials(&credentials) < 0) return absl::InternalError("GnuTLS has no memory");
  Certificates made{pem, {credentials, gnutls_certificate_free_credentials}};
  const gnutls_datum_t chain = datum_of(made.pem.chain);
  const gnutls_datum_t key = datum_of(made.pem.key);
  const gnutls_datum_t client_ca = datum_of(made.pem.client_ca);
  if (const int code = gnutls_certificate_set_x509_key_mem(credentials, &chain, &key, GNUTLS_X509_FMT_PEM); code < 0) {
    return invalid("{} and {} are not a PEM certificate and its unencrypted key: {}", settings.tls_cert,
                   settings.tls_key, gnutls_strerror(code));
  }
  if (!settings.tls_client_ca.empty() &&
      gnutls_certificate_set_x509_trust_mem(credentials, &client_ca, GNUTLS_X509_FMT_PEM) <= 0) {
    return invalid("{}: has no PEM certificate", settings.tls_client_ca);
  }
  return made;
}

}  // namespace navd
