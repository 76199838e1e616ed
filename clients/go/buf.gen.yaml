# Run by scripts/generate_clients.py. go.mod pins both plugins.
version: v2
managed:
  enabled: true
  override:
    - file_option: go_package
      value: redistrict.example/client/redistrictv1
plugins:
  - local: [go, tool, protoc-gen-go]
    out: .
    opt: module=redistrict.example/client
  - local: [go, tool, protoc-gen-go-grpc]
    out: .
    opt: module=redistrict.example/client
