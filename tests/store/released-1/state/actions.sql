BEGIN TRANSACTION;
CREATE TABLE actions (
        number INTEGER PRIMARY KEY, id TEXT UNIQUE NOT NULL, time REAL NOT NULL, facility TEXT,
        action TEXT NOT NULL
    );
INSERT INTO "actions" VALUES(1,'0c468fd9ccf4',1686421560.0,'north-tie','{"action":"override","id":"0c468fd9ccf4","time":1686421560.0,"author":"ana","facility":"north-tie","element":null,"amps":{"normal":3600.0},"reason":"storm transfer","start":1686421560.0,"end":1686434400.0,"confirmed":true}');
INSERT INTO "actions" VALUES(2,'3aa9a8858494',1686421560.0,'bank-1','{"action":"override","id":"3aa9a8858494","time":1686421560.0,"author":"ana","facility":"bank-1","element":null,"amps":{"normal":900.0,"lte":1100.0},"reason":"oil leak","start":1686421560.0,"end":1686423600.0,"confirmed":false}');
INSERT INTO "actions" VALUES(3,'b3874960b167',1686421560.0,'city-2','{"action":"override","id":"b3874960b167","time":1686421560.0,"author":"ana","facility":"city-2","element":"main-street","amps":{"normal":450.0},"reason":"damaged joint","start":1686421560.0,"end":null,"confirmed":false}');
INSERT INTO "actions" VALUES(4,'c4572c834dd1',1686421800.0,'mill-line','{"action":"acknowledgement","id":"c4572c834dd1","time":1686421800.0,"author":"ana","facility":"mill-line","kind":"overload","severity":"critical","level":"ste"}');
INSERT INTO "actions" VALUES(5,'5707ccddb0e3',1686421800.0,'river-line','{"action":"shelving","id":"5707ccddb0e3","time":1686421800.0,"author":"ana","facility":"river-line","kind":"stale_weather","severity":"warning","level":null,"until":1686429000.0,"reason":"anemometer is being replaced"}');
CREATE INDEX actions_by_time ON actions (time);
CREATE TRIGGER never_changed BEFORE UPDATE ON actions
        BEGIN SELECT RAISE(ABORT, 'actions are append-only'); END;
CREATE TRIGGER never_deleted BEFORE DELETE ON actions
        BEGIN SELECT RAISE(ABORT, 'actions are append-only'); END;
COMMIT;
PRAGMA user_version = 1;
