features:
  versions: [HTTP_VERSION_1, HTTP_VERSION_2]
  protocols: [PROTOCOL_CONNECT, PROTOCOL_GRPC_WEB]
  codecs: [CODEC_PROTO, CODEC_JSON]
  # The suite expects a unary Connect request to be compressed however small it is.
  compressions: [COMPRESSION_IDENTITY]
  supportsH2c: true
  supportsTls: false
  supportsTrailers: true
  supportsConnectGet: true
  supportsMessageReceiveLimit: true
