# Every field of format 1. Later releases must read this file as it is.
version: 1
policies:
  orders.v1.OrderService:
    timeout_ms: 5000
    attempt_timeout_ms: 2000
    retry:
      max_attempts: 6
      initial_backoff_ms: 50
      max_backoff_ms: 1000
      backoff_multiplier: 1.5
      codes: [UNAVAILABLE, CODE_ABORTED]
    scopes: []
  orders.v1.OrderService/CreateToken:
    public: false
    idempotent: false
    retry: false
  orders.v1.OrderService/GetOrder:
    hedging: { delayMs: 40, maxAttempts: 3 }
  orders.v1.OrderService/CancelOrder:
    idempotency_key: { header: Idempotency-Key }
    scopes: orders.cancel
  orders.v1.OrderService/CreateOrder:
    idempotency_key: { field: request_id }
  orders.v1.OrderService/ListOrders:
    paging: { page_token: page_token, next_page_token: next_page_token, items: orders }
  orders.v1.OrderService/WatchOrders:
    resumption: { from: revision, to: after_revision, idle_timeout_ms: 9000 }
  orders.v1.OrderService/ExportOrders:
    polling: { initial_delay_ms: 10, max_delay_ms: 20, multiplier: 2 }
