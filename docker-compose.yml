# docker compose up              the exchange and an MQTT broker
# docker compose run --rm tests  integration tests from another container; they reset the exchange

services:
  exchange:
    build:
      context: .
      target: exchange
    environment:
      BOXSIM_FIX__HOST: 0.0.0.0
      BOXSIM_HTTP__HOST: 0.0.0.0
      # Only this project's containers and the host's loopback reach the port. Set BOXSIM_TOKEN to require a token too.
      BOXSIM_HTTP__ALLOW_UNAUTHENTICATED: "true"
      BOXSIM_HTTP__TOKEN: ${BOXSIM_TOKEN:-}
      BOXSIM_HTTP__ALLOWED_HOSTS: exchange
      # 0.0.0.0 is the container's default interface. A TTL of 1 does not leave the compose network.
      BOXSIM_FEED__INTERFACE: 0.0.0.0
      BOXSIM_FEED__TTL: "1"
      BOXSIM_FEED__RETRANSMIT_HOST: 0.0.0.0
      BOXSIM_MQTT__URL: mqtt://broker:1883
    ports:
      - 127.0.0.1:9878:9878
      - 127.0.0.1:9880:9880
      - 127.0.0.1:21410:21410
    volumes:
      - data:/data
    depends_on:
      broker:
        condition: service_healthy

  broker:
    image: eclipse-mosquitto:2
    ports:
      - 127.0.0.1:1883:1883
    volumes:
      - ./config/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
    healthcheck:
      test: [CMD, mosquitto_pub, -h, 127.0.0.1, -t, health, -n]
      interval: 2s
      timeout: 5s
      retries: 30

  tests:
    profiles: [tests]
    build:
      context: .
      target: tests
    environment:
      COMPOSE_EXCHANGE: exchange
      COMPOSE_BROKER: broker
      COMPOSE_TOKEN: ${BOXSIM_TOKEN:-}
    depends_on:
      exchange:
        condition: service_healthy

volumes:
  data:
