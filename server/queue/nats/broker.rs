//! The connection, the stream of jobs, and bodies too large for one message.

use std::time::Duration;

use anyhow::Context;
use async_nats::connection::State;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::object_store::{self, ObjectMetadata, ObjectStore};
use async_nats::jetstream::{self, stream};
use async_nats::{Client, ConnectError, ConnectErrorKind, HeaderMap, Message};
use bytes::Bytes;
use serde::de::DeserializeOwned;
use tokio::io::AsyncReadExt;
use tokio::time::timeout;

use super::{JOBS_PREFIX, NatsOptions, random_name};
use crate::error::refused;

const STREAM: &str = "LOCKGRADE_JOBS";
const CONSUMER: &str = "workers";
const BUCKET: &str = "lockgrade";
/// Names the object that stands in for a message's body.
const OBJECT_HEADER: &str = "Lockgrade-Object";

/// A worker that is silent for this long loses its job to another.
pub(super) const ACK_WAIT: Duration = Duration::from_secs(10);
/// Clears away what a killed server left on the broker. A live one offers its jobs again.
const MAX_AGE: Duration = Duration::from_secs(3600);
const TRANSFER_TIMEOUT: Duration = Duration::from_secs(120);
/// The most that one message carries, if the broker allows twice as much.
const MESSAGE_BYTES: usize = 256 << 10;

#[derive(Clone)]
pub(crate) struct Broker {
    pub(super) client: Client,
    pub(super) jetstream: jetstream::Context,
}

impl Broker {
    /// Fails unless the broker answers, lets us in and has JetStream.
    pub async fn connect(options: &NatsOptions) -> anyhow::Result<Self> {
        let (address, connect) = options.resolve().await?;
        let client = connect.connect(&address).await.map_err(|error| explain(&address, &error))?;
        Self::new(client).checked(&address).await
    }

    /// The same, but a broker that is down is awaited: uploads must not stop because of it.
    pub async fn connect_or_wait(options: &NatsOptions) -> anyhow::Result<Self> {
        let (address, connect) = options.resolve().await?;
        match connect.connect(&address).await {
            Ok(client) => Self::new(client).checked(&address).await,
            Err(error) if is_down(&error) => {
                tracing::warn!(address, %error, "the broker is down; jobs wait until it is up");
                let connect = options.resolve().await?.1.retry_on_initial_connect();
                Ok(Self::new(connect.connect(&address).await?))
            }
            Err(error) => Err(explain(&address, &error)),
        }
    }

    fn new(client: Client) -> Self {
        Self { jetstream: jetstream::new(client.clone()), client }
    }

    async fn checked(self, address: &str) -> anyhow::Result<Self> {
        self.consumer().await.map_err(|error| {
            refused(format!(
                "cannot use JetStream at {address} ({error}); start nats-server with --jetstream, \
                 and let this user create streams"
            ))
        })?;
        Ok(self)
    }

    pub fn is_connected(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    /// Asked for at each use, since a broker may come back with nothing in it.
    pub(super) async fn stream(&self) -> anyhow::Result<stream::Stream> {
        anyhow::ensure!(self.is_connected(), "the broker is down");
        let config = stream::Config {
            name: STREAM.into(),
            subjects: vec![format!("{JOBS_PREFIX}*")],
            retention: stream::RetentionPolicy::WorkQueue,
            max_age: MAX_AGE,
            ..Default::default()
        };
        Ok(self.jetstream.get_or_create_stream(config).await?)
    }

    pub(super) async fn consumer(&self) -> anyhow::Result<PullConsumer> {
        let durable_name = Some(CONSUMER.into());
        let config = pull::Config { durable_name, ack_wait: ACK_WAIT, ..Default::default() };
        Ok(self.stream().await?.get_or_create_consumer(CONSUMER, config).await?)
    }

    async fn objects(&self) -> anyhow::Result<ObjectStore> {
        if let Ok(objects) = self.jetstream.get_object_store(BUCKET).await {
            return Ok(objects);
        }
        // Twice the age, so that a body outlives the message that names it.
        let bucket = BUCKET.into();
        let max_age = 2 * MAX_AGE;
        let config = object_store::Config { bucket, max_age, ..Default::default() };
        Ok(self.jetstream.create_object_store(config).await?)
    }

    /// A message's body. One that is too large goes to the object store, and `headers` name it.
    pub(super) async fn pack(
        &self,
        body: &Bytes,
        headers: &mut HeaderMap,
    ) -> anyhow::Result<Bytes> {
        let limit = MESSAGE_BYTES.min(self.client.max_payload() / 2);
        if body.len() <= limit {
            return Ok(body.clone());
        }
        let name = random_name()?;
        headers.insert(OBJECT_HEADER, name.as_str());
        let object = ObjectMetadata { name, chunk_size: Some(limit), ..Default::default() };
        let objects = self.objects().await?;
        timeout(TRANSFER_TIMEOUT, objects.put(object, &mut &body[..])).await??;
        Ok(Bytes::new())
    }

    pub(super) async fn unpack<T: DeserializeOwned>(&self, message: &Message) -> anyhow::Result<T> {
        let Some(name) = header(message, OBJECT_HEADER) else {
            return Ok(serde_json::from_slice(&message.payload)?);
        };
        let mut body = Vec::new();
        let mut object = self.objects().await?.get(name).await?;
        let read = timeout(TRANSFER_TIMEOUT, object.read_to_end(&mut body));
        read.await.context("the object store stalled")??;
        Ok(serde_json::from_slice(&body)?)
    }

    /// Removes the object that `headers` name, if any. One that is missed expires by itself.
    pub(super) async fn discard(&self, headers: &HeaderMap) {
        let Some(name) = headers.get(OBJECT_HEADER) else { return };
        let delete = async { anyhow::Ok(self.objects().await?.delete(name.as_str()).await?) };
        if let Err(error) = delete.await {
            tracing::debug!(%error, "left an object on the broker");
        }
    }
}

pub(super) fn header<'a>(message: &'a Message, name: &'static str) -> Option<&'a str> {
    Some(message.headers.as_ref()?.get(name)?.as_str())
}

fn is_down(error: &ConnectError) -> bool {
    use ConnectErrorKind::{Dns, Io, TimedOut};
    matches!(error.kind(), Dns | Io | TimedOut) && !is_about_tls(error)
}

/// The client reports a failed handshake as an I/O error of this kind.
fn is_about_tls(error: &ConnectError) -> bool {
    let cause = std::error::Error::source(error).and_then(|it| it.downcast_ref::<std::io::Error>());
    error.kind() == ConnectErrorKind::Tls
        || cause.is_some_and(|cause| cause.kind() == std::io::ErrorKind::InvalidData)
}

fn explain(address: &str, error: &ConnectError) -> anyhow::Error {
    let fix = if is_about_tls(error) {
        "check that it offers TLS, and --queue-ca, --queue-cert and --queue-key"
    } else if is_down(error) {
        "check the address, and that nats-server is running"
    } else {
        "check the user and password in --queue, or --queue-credentials"
    };
    refused(format!("cannot connect to the broker at {address} ({error}); {fix}"))
}
