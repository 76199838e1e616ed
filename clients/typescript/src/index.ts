// The messages of `redistrict_api.v1`, and the settings that every client shares with the server.

export * from "./gen/redistrict_api/v1/assessment_pb.js";
export * from "./gen/redistrict_api/v1/district_pb.js";
export * from "./gen/redistrict_api/v1/explanation_pb.js";
export * from "./gen/redistrict_api/v1/options_pb.js";
export * from "./gen/redistrict_api/v1/result_pb.js";
export * from "./gen/redistrict_api/v1/service_pb.js";
export * from "./settings.js";
