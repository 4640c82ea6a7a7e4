# Users have files like this one, so it must stay readable as it is.
format: 1
cases:
  - name: the gateway restarts
    calls: { method: GetOrder }
    attempts:
      - reply: { page: { status: 503 } }
      - times: 2
        reply: { status: { code: unavailable, message: restarting } }
  - name: a watch breaks
    calls: { method: OrderService/WatchOrders }
    attempts:
      - reply: { messages: [{}, {}], fault: close }
