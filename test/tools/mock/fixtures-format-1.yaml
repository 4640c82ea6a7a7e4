# Users have files like this one, so it must stay readable as it is.
version: 1
methods:
  OrderService/GetOrder:
    - request: { name: orders/404 }
      error:
        code: not_found
        message: there is no such order
        error_info: { reason: NO_ORDER, domain: orders.example.com }
        trailers: { x-shard: "7" }
        details:
          - "@type": google.rpc.Help
            links: { url: "https://example.com/help" }
    - request: { name: orders/1 }
      headers: { X-Request-Id: abc }
      response: &first
        name: orders/1
        sku: Crème-007
        quantity: 2
        state: open
        create_time: 2025-01-31T09:30:00Z
  orders.v1.OrderService/ListOrders:
    response:
      orders: [*first, { name: orders/2 }, { name: orders/3 }]
  CreateOrder:
    request: { order: { quantity: 0 } }
    delay_ms: 1
    error:
      code: invalid_argument
      bad_request:
        field_violations: { field: order.quantity, description: must be 1 or more }
  WatchOrders:
    interval_ms: 1
    response:
      - { revision: 10, order: *first }
      - { revision: 20 }
    error: { code: out_of_range }
  ExportOrders:
    - request: { request_id: doomed }
      operation:
        progress: { progress_percent: 5 }
        error: { code: resource_exhausted, message: the disk is full }
    - operation:
        progress: [{ progress_percent: 50 }]
        result: { csv: "name\n" }
