abi <abi/4.0>,
include <tunables/global>

# Ubuntu gives the user namespaces that Chromium's sandbox needs only to a program with a profile.
profile "${executable}" "/opt/${sanitizedProductName}/tuneport-window" flags=(unconfined) {
  userns,
}
