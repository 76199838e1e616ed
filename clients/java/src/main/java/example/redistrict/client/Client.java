package example.redistrict.client;

import com.google.longrunning.*;
import com.google.protobuf.Message;
import example.redistrict.v1.*;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.stub.MetadataUtils;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;

/**
 * A blocking connection to a Redistrict server, which threads may share.
 *
 * <p>A call that fails throws {@link io.grpc.StatusRuntimeException}. One that found the server
 * busy or out of reach is first repeated. If a stream's reader throws, the call is cancelled.
 */
public final class Client implements AutoCloseable {
  /** The largest response. */
  public static final int MAX_MESSAGE_BYTES = 512 << 20;

  /** How often a quiet call is pinged, so that proxies keep it open. */
  public static final int KEEPALIVE_SECONDS = 30;

  /** How long a ping waits for its answer. */
  public static final int KEEPALIVE_TIMEOUT_SECONDS = 20;

  private static final int DEFAULT_RETRIES = 5;

  private final Connection connection;

  private Client(Connection connection) {
    this.connection = connection;
  }

  /** A client of the server at HOST:PORT, in plain text and with no token. */
  public static Client connect(String address) {
    return connect(address, InsecureChannelCredentials.create(), null);
  }

  /**
   * A client of the server at HOST:PORT. The first call opens the connection.
   *
   * @param credentials such as those of {@link io.grpc.TlsChannelCredentials}
   * @param token a bearer token, or null. Without TLS anyone on the path can read it.
   */
  public static Client connect(String address, ChannelCredentials credentials, String token) {
    var headers = new Metadata();
    if (token != null) {
      var key = Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
      headers.put(key, "Bearer " + token);
    }
    var channel =
        Grpc.newChannelBuilder(address, credentials)
            .maxInboundMessageSize(MAX_MESSAGE_BYTES)
            .keepAliveTime(KEEPALIVE_SECONDS, TimeUnit.SECONDS)
            .keepAliveTimeout(KEEPALIVE_TIMEOUT_SECONDS, TimeUnit.SECONDS)
            .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
            .build();
    return new Client(new Connection(channel, DEFAULT_RETRIES, null));
  }

  /** The same connection, with a time limit for all the tries of each call. */
  public Client withTimeout(Duration timeout) {
    return new Client(new Connection(connection.channel(), connection.retries(), timeout));
  }

  /** The same connection, repeating each call this often at most. */
  public Client withRetries(int retries) {
    return new Client(new Connection(connection.channel(), retries, connection.timeout()));
  }

  /** Close the connection, and cancel any call that is running. */
  @Override
  public void close() {
    connection.channel().shutdownNow();
  }

  /** Draw a fair plan. The stream holds progress, and ends in the result. */
  public void solve(SolveRequest request, Consumer<SolveResponse> reader) {
    follow(RedistrictServiceGrpc.getSolveMethod(), request, reader);
  }

  /** Assess a plan, and list every way in which it fails. */
  public VerifyResponse verify(VerifyRequest request) {
    return connection.ask(RedistrictServiceGrpc.getVerifyMethod(), request);
  }

  /** Say where each group stands and why, or why the district has no plan. */
  public ExplainResponse explain(ExplainRequest request) {
    return connection.ask(RedistrictServiceGrpc.getExplainMethod(), request);
  }

  /** The fairest plan for each move budget. The stream holds progress and points. */
  public void frontier(FrontierRequest request, Consumer<FrontierResponse> reader) {
    follow(RedistrictServiceGrpc.getFrontierMethod(), request, reader);
  }

  /** The frosting strategies that the server has. */
  public ListStrategiesResponse listStrategies(ListStrategiesRequest request) {
    return connection.ask(RedistrictServiceGrpc.getListStrategiesMethod(), request);
  }

  /** The figures of a scorecard, with their labels and units. */
  public ListFiguresResponse listFigures(ListFiguresRequest request) {
    return connection.ask(RedistrictServiceGrpc.getListFiguresMethod(), request);
  }

  /** A policy's settings, and the objectives, formats and languages. */
  public ListSettingsResponse listSettings(ListSettingsRequest request) {
    return connection.ask(RedistrictServiceGrpc.getListSettingsMethod(), request);
  }

  /** Score some changes to a map of a stored district. */
  public EvaluateResponse evaluate(EvaluateRequest request) {
    return connection.ask(RedistrictServiceGrpc.getEvaluateMethod(), request);
  }

  /** Check a district and store it. */
  public StoredDistrict createDistrict(CreateDistrictRequest request) {
    return connection.ask(RedistrictServiceGrpc.getCreateDistrictMethod(), request);
  }

  /** Read a district from a zip or a workbook, and store it. */
  public StoredDistrict importDistrict(ImportDistrictRequest request) {
    return connection.ask(RedistrictServiceGrpc.getImportDistrictMethod(), request);
  }

  /** Change when a stored district expires. */
  public StoredDistrict updateDistrict(UpdateDistrictRequest request) {
    return connection.ask(RedistrictServiceGrpc.getUpdateDistrictMethod(), request);
  }

  /** A stored district, as it was sent. */
  public StoredDistrict getDistrict(GetDistrictRequest request) {
    return connection.ask(RedistrictServiceGrpc.getGetDistrictMethod(), request);
  }

  /** A page of the caller's stored districts. */
  public ListDistrictsResponse listDistricts(ListDistrictsRequest request) {
    return connection.ask(RedistrictServiceGrpc.getListDistrictsMethod(), request);
  }

  /** Delete a stored district. */
  public void deleteDistrict(DeleteDistrictRequest request) {
    connection.ask(RedistrictServiceGrpc.getDeleteDistrictMethod(), request);
  }

  /** Store a plan of a stored district. */
  public StoredPlan createPlan(CreatePlanRequest request) {
    return connection.ask(RedistrictServiceGrpc.getCreatePlanMethod(), request);
  }

  /** Read a plan from a file, and store it. */
  public StoredPlan importPlan(ImportPlanRequest request) {
    return connection.ask(RedistrictServiceGrpc.getImportPlanMethod(), request);
  }

  /** Change a stored plan. */
  public StoredPlan updatePlan(UpdatePlanRequest request) {
    return connection.ask(RedistrictServiceGrpc.getUpdatePlanMethod(), request);
  }

  /** A stored plan, as it was sent. */
  public StoredPlan getPlan(GetPlanRequest request) {
    return connection.ask(RedistrictServiceGrpc.getGetPlanMethod(), request);
  }

  /** A page of the stored plans of a district. */
  public ListPlansResponse listPlans(ListPlansRequest request) {
    return connection.ask(RedistrictServiceGrpc.getListPlansMethod(), request);
  }

  /** Delete a stored plan. */
  public void deletePlan(DeletePlanRequest request) {
    connection.ask(RedistrictServiceGrpc.getDeletePlanMethod(), request);
  }

  /** A plan as a file. */
  public ExportResponse export(ExportRequest request) {
    return connection.ask(RedistrictServiceGrpc.getExportMethod(), request);
  }

  /** The page for the public, or the board's packet. */
  public ReportResponse report(ReportRequest request) {
    return connection.ask(RedistrictServiceGrpc.getReportMethod(), request);
  }

  /** Start Solve as a job. */
  public Operation startSolve(StartSolveRequest request) {
    return connection.ask(RedistrictServiceGrpc.getStartSolveMethod(), request);
  }

  /** Start Frontier as a job. */
  public Operation startFrontier(StartFrontierRequest request) {
    return connection.ask(RedistrictServiceGrpc.getStartFrontierMethod(), request);
  }

  /** Follow a job. The stream holds progress, and ends in the operation. */
  public void watchJob(WatchJobRequest request, Consumer<WatchJobResponse> reader) {
    follow(RedistrictServiceGrpc.getWatchJobMethod(), request, reader);
  }

  /** The request that a job runs. */
  public GetJobInputResponse getJobInput(GetJobInputRequest request) {
    return connection.ask(RedistrictServiceGrpc.getGetJobInputMethod(), request);
  }

  /** A page of the caller's jobs, newest first. */
  public ListOperationsResponse listOperations(ListOperationsRequest request) {
    return connection.ask(OperationsGrpc.getListOperationsMethod(), request);
  }

  /** A job as it stands. */
  public Operation getOperation(GetOperationRequest request) {
    return connection.ask(OperationsGrpc.getGetOperationMethod(), request);
  }

  /** Delete a job and its answer. */
  public void deleteOperation(DeleteOperationRequest request) {
    connection.ask(OperationsGrpc.getDeleteOperationMethod(), request);
  }

  /** Ask a job to end now, with the best plan that it has. */
  public void cancelOperation(CancelOperationRequest request) {
    connection.ask(OperationsGrpc.getCancelOperationMethod(), request);
  }

  /** A job, once it has ended or the request's timeout has passed. */
  public Operation waitOperation(WaitOperationRequest request) {
    return connection.ask(OperationsGrpc.getWaitOperationMethod(), request);
  }

  /**
   * A job once it has ended, with its response or its error. Giving up leaves the job running.
   * Once it has found the job, it outlasts any restart of the server.
   */
  public Operation waitJob(String name, Consumer<Progress> progress) {
    Attempts attempts = connection.attempts();
    attempts.persist();
    var job =
        new AtomicReference<>(getOperation(GetOperationRequest.newBuilder().setName(name).build()));
    if (!job.get().getDone()) {
      connection.follow(
          RedistrictServiceGrpc.getWatchJobMethod(),
          WatchJobRequest.newBuilder().setName(name).build(),
          attempts,
          response -> {
            if (response.hasProgress()) {
              progress.accept(response.getProgress());
            } else if (response.hasOperation()) {
              job.set(response.getOperation());
            }
          });
    }
    if (!job.get().getDone()) {
      throw Status.INTERNAL.withDescription("the stream ended before the job").asRuntimeException();
    }
    return job.get();
  }

  private <Q, R extends Message> void follow(
      MethodDescriptor<Q, R> method, Q request, Consumer<R> reader) {
    connection.follow(method, request, connection.attempts(), reader);
  }
}
