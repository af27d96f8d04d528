# `npm run package` builds this system's installers into release/. docs/packaging.md explains the layout.
appId: app.tuneport.Tuneport
productName: Tuneport
artifactName: Tuneport-${version}-${os}-${arch}.${ext}
publish: null

directories:
  output: release
  buildResources: scripts/package

# These stage the server with its Node, set Electron's fuses, and put the launcher in place.
beforeBuild: ./scripts/package/hooks.js
afterPack: ./scripts/package/hooks.js

asar: true
files:
  - dist/electron/shell/main.js
  - dist/electron/shell/preload.cjs
extraResources:
  - from: release/stage
    to: .
extraMetadata:
  desktopName: app.tuneport.Tuneport.desktop

fileAssociations:
  - ext: gguf
    name: GGUF model
    description: GGUF model
    mimeType: application/x-gguf
    role: Viewer
  - ext: onnx
    name: ONNX model
    description: ONNX model
    mimeType: application/x-onnx
    role: Viewer

mac:
  target: dmg
  icon: resources/icons/icon-mac.png
  category: public.app-category.developer-tools
  hardenedRuntime: true
  entitlements: scripts/package/entitlements.plist
  entitlementsInherit: scripts/package/entitlements.plist
  extendInfo:
    NSMicrophoneUsageDescription: Tuneport records only when you press Record, as the input of a model.

win:
  target: nsis
  icon: resources/icons/icon.png

nsis:
  oneClick: false
  # electron-builder registers file types only in an installation for all users.
  perMachine: true
  allowToChangeInstallationDirectory: true

linux:
  target: [AppImage, deb]
  icon: resources/icons/icon.png
  executableName: tuneport
  executableArgs: [--window]
  syncDesktopName: true
  category: Development
  synopsis: Serve and fine-tune GGUF and ONNX models
  maintainer: Tuneport
  vendor: Tuneport

deb:
  appArmorProfile: scripts/package/apparmor-profile.tpl
  depends:
    - libasound2t64 | libasound2
    - libatspi2.0-0
    - libgbm1
    - libgtk-3-0
    - libnotify4
    - libnss3
    - libstdc++6
    - libxss1
    - libxtst6
    - xdg-utils
  recommends: [libvulkan1]
