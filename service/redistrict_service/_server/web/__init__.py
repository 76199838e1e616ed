"""The HTTP port: every RPC as Connect and gRPC-Web, and the workbench. Loaded only if it is on."""
