import com.google.gson.Gson;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.StatusRuntimeException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import orders.v1.OrderServiceGrpc;
import orders.v1.Orders;

/**
 * Makes one call for each three arguments: a target, a method, and a service config's file or "".
 * Prints a line for each, with the order's name or the status.
 */
public class Calls {
  public static void main(String[] args) throws Exception {
    for (int i = 0; i < args.length; i += 3) {
      ManagedChannel channel = open(args[i], args[i + 2]);
      try {
        System.out.println(call(OrderServiceGrpc.newBlockingStub(channel), args[i + 1]).getName());
      } catch (StatusRuntimeException failure) {
        System.out.println(failure.getStatus().getCode());
      } finally {
        channel.shutdownNow();
      }
    }
  }

  @SuppressWarnings("unchecked")
  private static ManagedChannel open(String target, String file) throws Exception {
    ManagedChannelBuilder<?> builder =
        Grpc.newChannelBuilder(target, InsecureChannelCredentials.create())
            .proxyDetector(address -> null)
            .enableRetry();
    if (!file.isEmpty()) {
      Map<String, ?> config = new Gson().fromJson(Files.readString(Path.of(file)), Map.class);
      builder.defaultServiceConfig(config);
    }
    return builder.build();
  }

  private static Orders.Order call(OrderServiceGrpc.OrderServiceBlockingStub orders, String method) {
    return switch (method) {
      case "GetOrder" -> orders.getOrder(Orders.GetOrderRequest.getDefaultInstance());
      case "CancelOrder" -> orders.cancelOrder(Orders.CancelOrderRequest.getDefaultInstance());
      case "CreateOrder" -> orders.createOrder(Orders.CreateOrderRequest.getDefaultInstance());
      default -> throw new IllegalArgumentException("no such method: " + method);
    };
  }
}
